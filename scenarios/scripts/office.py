#!/usr/bin/env python3
"""An ordinary Mininet script: two desks, a router, a rule against SSH, and a web server on a slow link."""

import sys

from mininet.cli import CLI
from mininet.link import TCLink
from mininet.net import Mininet
from mininet.node import RemoteController


def main(delay: str = "1ms") -> None:
    net = Mininet(controller=None, link=TCLink, autoSetMacs=True)
    net.addController("c0", controller=RemoteController, ip="192.0.2.10", port=6633)
    desk1 = net.addHost("desk1", ip="10.0.1.1/24", defaultRoute="via 10.0.1.254")
    desk2 = net.addHost("desk2", ip="10.0.1.2/24", defaultRoute="via 10.0.1.254")
    web = net.addHost("web", ip="10.0.2.1/24", defaultRoute="via 10.0.2.254")
    router = net.addHost("router", ip="10.0.1.254/24")
    s1, s2 = net.addSwitch("s1"), net.addSwitch("s2")
    for node in desk1, desk2, router:
        net.addLink(node, s1)
    net.addLink(router, s2, params1={"ip": "10.0.2.254/24"})
    net.addLink(web, s2, delay=delay, bw=10)
    net.start()

    router.cmd("echo 1 > /proc/sys/net/ipv4/ip_forward")
    s2.cmd("ovs-ofctl add-flow s2 priority=60000,tcp,tp_dst=22,actions=drop")
    web.cmd(f"{sys.executable} -m http.server --bind 10.0.2.1 80 &")
    web.cmd("until ss -ltn | grep -q :80; do sleep 0.1; done")
    net.ping([desk1, desk2, web])
    CLI(net)
    net.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
