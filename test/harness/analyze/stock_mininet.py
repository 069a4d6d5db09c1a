"""Pings across stock Mininet, with one tcpdump for each switch port and format. Writes to the working directory."""

import subprocess

from mininet.net import Mininet
from mininet.node import OVSBridge
from mininet.topo import LinearTopo

FORMATS: dict[str, list[str]] = {"micro": [], "nano": ["--nano"]}


def start_tcpdump(arguments: list[str]) -> "subprocess.Popen[str]":
    # At the default length, the ring of "-i any" has eight slots, and one ping is seen twelve times.
    command = ["tcpdump", "-Z", "root", "--immediate-mode", "-s", "256", *arguments, "icmp"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    assert process.stderr and any("listening on" in line for line in process.stderr)
    return process


def main() -> None:
    # Mininet's first start would raise limits that belong to the whole machine.
    Mininet.inited = True
    net = Mininet(LinearTopo(3), switch=lambda name, **more: OVSBridge(name, datapath="user", **more), controller=None)
    net.start()
    crossed = ["s1-eth1", "s1-eth2", "s2-eth2", "s2-eth3", "s3-eth2", "s3-eth1"]
    dumps = [
        start_tcpdump(["-i", port, "-c", "4", "-w", f"{name}-{port}.pcap", *flags])
        for port in crossed
        for name, flags in FORMATS.items()
    ]
    dumps.append(start_tcpdump(["-i", "any", "-y", "LINUX_SLL2", "-c", "24", "-w", "any.pcap"]))
    assert " 0% packet loss" in net["h1"].cmd("ping -c 2 -i 0.2 -W 30 10.0.0.3")
    for dump in dumps:
        dump.wait(30)
    for link in subprocess.check_output(["ip", "-o", "link"], text=True).splitlines():
        index, name = link.split("@")[0].split(": ")[:2]
        if name in crossed:
            print(f"{index}={name.replace('-eth', ':')}")


main()
