"""Replaces the patch ports and tunnels that can be replaced, since no capture shows what crosses them."""

import re
import subprocess

from .agent import warn
from .switches import read_output


def replace() -> None:
    listing = ["ovs-vsctl", "--format=csv", "--data=bare", "--columns=name,type,ofport,options", "list", "Interface"]
    interfaces = read_output(listing)
    remove_outward_tunnels(interfaces)
    wire_patch_ports(interfaces)


def remove_outward_tunnels(interfaces: str) -> None:
    """A tunnel to another machine leads nowhere from a lab, so an internal port that is down takes its place.

    flowtree then knows which copies were meant for the tunnel, and does not take them as dropped.
    """
    for name, remote in re.findall(r"^([^,\n]+),.*\bremote_ip=([\d.]{7,})", interfaces, re.M):
        if not read_output(["ip", "route", "get", remote]):
            warn(f"the tunnel {name} is left out, since {remote} is outside the lab")
            read_output(["ovs-vsctl", "set", "Interface", name, "type=internal", "options={}"])


def wire_patch_ports(interfaces: str) -> None:
    """Each pair becomes a veth pair with the same names and port numbers, so the script's rules still hold."""
    found = re.findall(r"^([^,\n]+),patch,(\d+),peer=(\S+)$", interfaces, re.M)
    numbers = {name: number for name, number, _ in found}
    peers = {name: peer for name, _, peer in found}
    for name, peer in peers.items():
        if name >= peer or peers.get(peer) != name:
            continue
        wiring = f"link add name {name} up type veth peer name {peer}\nlink set dev {peer} up"
        # Linux may refuse a name. The ports then stay, and are reported.
        if subprocess.run(["ip", "-batch", "-"], input=wiring, text=True, check=False).returncode == 0:
            for end in name, peer:
                settings = ["type=system", "options={}", f"ofport_request={numbers[end]}"]
                subprocess.run(["ovs-vsctl", "set", "Interface", end, *settings], check=True)
