"""Gives Mininet what Containernet adds to it, so that a script for Containernet needs none installed."""

import contextlib
import importlib
import sys
import types
from typing import Any, List, Optional

# In Containernet, `mininet.link` cannot be the first to be imported.
import mininet.net
import mininet.link
import mininet.node
import mininet.topolib
from mininet.log import output
from mininet.net import Mininet
from mininet.node import OVSSwitch
from mininet.topolib import TreeTopo
from mininet.util import ipAdd

from .docker_host import Docker, with_machine_tools

# Containernet itself installs as `mininet`, and the fork for Mininet-WiFi has these under `containernet`.
MODULES = ["net", "node", "cli", "link", "term", "log", "topo", "topolib", "nodelib", "util", "clean"]
IS_FORK = hasattr(mininet.net, "Containernet")


class Containernet(Mininet):  # type: ignore[misc]
    def addDocker(self, name: str, cls: type = Docker, **options: object) -> Any:
        return self.addHost(name, cls=cls, **options)

    def getNextIp(self) -> str:
        self.nextIP += 1
        return f"{ipAdd(self.nextIP - 1, self.prefixLen, self.ipBaseNum)}/{self.prefixLen}"

    def removeHost(self, name: Any, **_options: object) -> bool:
        host = self.nameToNode.get(str(name))
        if host is None:
            return False
        for link in [link for link in self.links if host in (link.intf1.node, link.intf2.node)]:
            self.removeLink(link)
        self.delHost(host)
        return True

    removeDocker = removeHost

    def addLink(self, *args: object, **options: object) -> Any:
        """In Containernet, a link that is added to a running switch works at once."""
        link = super().addLink(*args, **options)
        for end in link.intf1, link.intf2:
            if self.built and isinstance(end.node, OVSSwitch) and not IS_FORK:
                end.node.attach(end)
        return link

    def removeLink(self, link: Any = None, node1: Any = None, node2: Any = None) -> None:
        for found in [link] if link else self.linksBetween(self[str(node1)], self[str(node2)])[:1]:
            for end in found.intf1, found.intf2:
                if isinstance(end.node, OVSSwitch):
                    end.node.detach(end)
            self.delLink(found)

    def ping(self, hosts: Optional[List[Any]] = None, timeout: object = None, manualdestip: str = "") -> Any:
        if not manualdestip:
            return super().ping(hosts, timeout)
        senders = hosts or self.hosts
        command = f"ping -c1 {f'-W {timeout}' if timeout else ''} {manualdestip}"
        answered = sum(self._parsePing(host.cmd(command))[1] for host in senders)
        output(f"*** {manualdestip} answered {answered} of {len(senders)} hosts\n")
        return 100.0 * (1 - answered / len(senders))


class ContainerTreeTopo(TreeTopo):  # type: ignore[misc]
    def build(self, depth: int = 1, fanout: int = 2, dimage: str = "ubuntu:trusty") -> None:
        self.hopts = {"cls": Docker, "dimage": dimage}
        super().build(depth, fanout)


def make_tree(depth: int = 1, fanout: int = 2, dimage: str = "ubuntu:trusty", **options: object) -> Containernet:
    return Containernet(topo=ContainerTreeTopo(depth, fanout, dimage), **options)


def patch() -> None:
    mininet.net.Containernet = mininet.topolib.Containernet = Containernet
    mininet.net.Docker = mininet.node.Docker = Docker
    mininet.topolib.ContainerTreeTopo, mininet.topolib.TreeContainerNet = ContainerTreeTopo, make_tree
    mininet.link.Intf.cmd = with_machine_tools(mininet.link.Intf.cmd)
    mininet.link.makeIntfPair = with_machine_tools(mininet.link.makeIntfPair)
    package = sys.modules["containernet"] = types.ModuleType("containernet")
    for name in MODULES:
        with contextlib.suppress(ImportError):
            module = sys.modules[f"containernet.{name}"] = importlib.import_module(f"mininet.{name}")
            setattr(package, name, module)
