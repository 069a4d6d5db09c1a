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

import mininet.net
from mininet.net import Mininet
from mininet.node import Switch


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


def wire(layout: Layout) -> dict[str, int]:
    # Mininet's first start raises limits with sysctls that belong to the whole machine.
    Mininet.inited = True
    if layout["containers"]:
        from lab_docker import add_container
    net = getattr(mininet.net, "Containernet", Mininet)(controller=None, build=False)
    pids = {}
    for name in (host["id"] for host in layout["hosts"]):
        if name in layout["containers"]:
            add_container(net, name, layout["containers"][name], layout["machineProc"])
        elif name in layout["adopted"]:
            net.addHost(name, inNamespace=False)
        else:
            pids[name] = int(net.addHost(name).pid)
    for bridge in layout["switches"]:
        net.addSwitch(bridge["id"], cls=Switch, dpid=bridge["dpid"])
    for a, b in layout["links"]:
        net.addLink(
            net[a["id"]],
            net[b["id"]],
            port1=a["port"],
            port2=b["port"],
            intfName1=a["device"],
            intfName2=b["device"],
            up=None,
        )
    for end in (end for link in layout["links"] for end in link if end["id"] in layout["adopted"]):
        subprocess.run(["ip", "link", "set", end["device"], "netns", layout["adopted"][end["id"]]], check=True)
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
