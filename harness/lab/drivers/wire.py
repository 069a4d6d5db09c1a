"""Wires a lab through the API that Mininet and Containernet share.

Reads the layout as JSON on standard input, writes each host's process id to the file named by the first argument,
and stays: a host's namespace lasts as long as its shell does. Nothing is stopped node by node, and Mininet's
cleanup() is never called, because it kills by name across the machine. The lab's namespaces take it all with them.
"""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
from typing import TypedDict

# Mininet imports distutils. setuptools puts its own copy first, which takes 0.2 s to load, so that one is tried last.
sys.meta_path.sort(key=lambda finder: type(finder).__name__ == "DistutilsMetaFinder")

import mininet.net  # noqa: E402
from mininet.link import Link  # noqa: E402
from mininet.net import Mininet  # noqa: E402
from mininet.node import Switch  # noqa: E402


class Host(TypedDict):
    id: str


class Bridge(TypedDict):
    id: str
    dpid: str


class End(TypedDict):
    id: str
    port: int
    device: str


class Layout(TypedDict):
    hosts: list[Host]
    switches: list[Bridge]
    links: list[tuple[End, End]]
    # By host: the namespace of a container that is running, or the plan of one that Containernet is to make.
    adopted: dict[str, str]
    containers: dict[str, dict[str, object]]
    machineProc: str


class BareSwitch(Switch):  # type: ignore[misc]
    """flowtree makes the bridges, so a switch needs no shell of its own."""

    def startShell(self, *args: object, **kwargs: object) -> None:
        pass

    def cmd(self, *args: object, **kwargs: object) -> str:
        return ""


class BatchedLink(Link):  # type: ignore[misc]
    """Mininet would run a command or three for each veth pair; one `ip -batch` makes them all."""

    @classmethod
    def makeIntfPair(cls, *args: object, **kwargs: object) -> None:
        pass


def wire(layout: Layout) -> dict[str, int]:
    # Mininet's first start raises limits with sysctls that belong to the whole machine.
    Mininet.inited = True
    if layout["containers"]:
        from lab_docker import add_container
    net = getattr(mininet.net, "Containernet", Mininet)(controller=None, build=False)
    pids = {}
    namespaces = dict(layout["adopted"])
    for name in (host["id"] for host in layout["hosts"] if host["id"] not in layout["adopted"]):
        if name in layout["containers"]:
            add_container(net, name, layout["containers"][name], layout["machineProc"])
        else:
            pids[name] = int(net.addHost(name).pid)
        namespaces[name] = str(net[name].pid)
    for bridge in layout["switches"]:
        net.addSwitch(bridge["id"], cls=BareSwitch, dpid=bridge["dpid"])

    def place(end: End) -> str:
        return f"name {end['device']}" + (f" netns {namespaces[end['id']]}" if end["id"] in namespaces else "")

    commands = "".join(f"link add {place(a)} type veth peer {place(b)}\n" for a, b in layout["links"])
    subprocess.run(["ip", "-batch", "-"], input=commands, text=True, check=True)
    for a, b in layout["links"]:
        if a["id"] in net and b["id"] in net:
            names = {"port1": a["port"], "port2": b["port"], "intfName1": a["device"], "intfName2": b["device"]}
            net.addLink(net[a["id"]], net[b["id"]], cls=BatchedLink, up=None, **names)
    return pids


def main() -> None:
    result = sys.argv[1]
    layout: Layout = json.load(sys.stdin)
    try:
        pids = wire(layout)
    except (Exception, SystemExit):
        if not layout["containers"]:
            raise
        from lab_docker import has_any_exited

        if not has_any_exited(list(layout["containers"].values())):
            raise
        # The lab meets that container next, and reports its status and last output.
        pids = {}
    with open(result + ".part", "w", encoding="utf-8") as file:
        json.dump(pids, file)
    os.rename(result + ".part", result)
    signal.pause()


if __name__ == "__main__":
    main()
