"""The baselines: stock Mininet on a chain of switches. Prints seconds. Usage: time_mininet.py SIZE lifecycle|pingall"""

import sys
import time

from mininet.net import Mininet
from mininet.node import OVSBridge
from mininet.topo import LinearTopo


def make_switch(name: str, **params: object) -> OVSBridge:
    return OVSBridge(name, datapath="user", **params)


def main() -> None:
    # Mininet's first start would raise limits that belong to the whole machine.
    Mininet.inited = True
    started = time.monotonic()
    net = Mininet(LinearTopo(int(sys.argv[1])), switch=make_switch, controller=None, autoSetMacs=True)
    net.start()
    if sys.argv[2] == "pingall":
        started = time.monotonic()
        if net.pingAll(timeout="10") != 0:
            raise SystemExit("pingAll lost packets")
    else:
        net.stop()
    print(time.monotonic() - started)


main()
