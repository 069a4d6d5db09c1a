"""A user's own Mininet. As the first process of new namespaces, it also starts its own Open vSwitch."""

import os
import subprocess
import sys

from mininet.link import OVSLink, TCLink
from mininet.net import Mininet
from mininet.node import OVSBridge, Switch

SET_UP = """
mount -t tmpfs tmpfs /run; mount -t sysfs sysfs /sys; mkdir /run/openvswitch; ip link set lo up
ovsdb-tool create /run/openvswitch/conf.db
ovsdb-server /run/openvswitch/conf.db --remote=punix:/run/openvswitch/db.sock --pidfile --detach
ovs-vsctl --no-wait init; ovs-vswitchd --pidfile --detach
ip link add office0 type veth peer office1; ip link set office0 up; ip link set office1 up
ip address add 172.16.0.1/24 dev office0; ip route add default via 172.16.0.2
"""
# This is "ethtool -K DEVICE tx off". The userspace datapath breaks TCP whose checksums are left to the device.
NO_OFFLOAD = """
import array, fcntl, socket, struct, sys
command = array.array("I", [0x17, 0])
fcntl.ioctl(socket.socket(), 0x8946, struct.pack("16sP16x", sys.argv[1].encode(), command.buffer_info()[0]))
"""


class KernelBridge(Switch):  # type: ignore[misc]
    """Mininet's own LinuxBridge needs brctl."""

    def start(self, controllers: object) -> None:
        self.cmd(f"ip link add {self.name} up type bridge")
        for name in self.intfNames():
            if name != "lo":
                self.cmd(f"ip link set {name} master {self.name}")


def build(shape: str) -> Mininet:
    net = Mininet(controller=None)
    if shape == "bridges":
        b1, b2 = (net.addSwitch(name, cls=KernelBridge) for name in ("b1", "b2"))
        p1, p2 = (net.addSwitch(name, cls=OVSBridge, datapath="user", protocols="OpenFlow10") for name in ("p3", "p4"))
        for number, switch in enumerate((b1, b2, p1, p2), 1):
            net.addLink(net.addHost(f"a{number}"), switch, intfName1=f"wire{number}")
        net.addLink(b1, b2, cls=TCLink, bw=10)
        net.addLink(net.addHost("gate", inNamespace=False, ip="192.168.9.1/24"), b1)
        net.addLink(p1, p2, cls=OVSLink)
        return net
    s1 = net.addSwitch("s1", datapath="user")
    s2 = net.addSwitch("s2", datapath="user", protocols="OpenFlow13")
    for number, switch in enumerate((s1, s2, s2), 1):
        net.addLink(net.addHost(f"h{number}"), switch)
    net.addLink(s1, s2)
    router = net.addHost("r1", ip="10.0.0.254/8")
    net.addLink(router, s2)
    behind = net.addHost("h4", ip="192.168.0.1/24", defaultRoute="via 192.168.0.254")
    net.addLink(router, behind, params1={"ip": "192.168.0.254/24"})
    net.build()
    for name in ("h3", "h4"):
        net[name].pexec([sys.executable, "-c", NO_OFFLOAD, f"{name}-eth0"])
    router.cmd("echo 1 >/proc/sys/net/ipv4/ip_forward")
    net["h3"].cmd("ip route add default via 10.0.0.254")
    return net


def main() -> None:
    if os.getpid() == 1:
        subprocess.run(["sh", "-ec", SET_UP], check=True, stdout=sys.stderr)
    # Mininet's first start would raise limits that belong to the whole machine.
    Mininet.inited = True
    build(sys.argv[1]).start()
    print("up", flush=True)
    sys.stdin.read()


main()
