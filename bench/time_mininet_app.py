"""Stock Mininet's whole test of an app on a tree of depth 2. Usage: time_mininet_app.py FANOUT CONTROLLER_COMMAND..."""

import socket
import subprocess
import sys
import time

from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController
from mininet.topolib import TreeTopo

PORT = 6653


def make_switch(name: str, **params: object) -> OVSSwitch:
    return OVSSwitch(name, datapath="user", protocols="OpenFlow13", **params)


def await_listener() -> None:
    """A switch that finds no controller waits a second or more before it tries again, which would flatter flowtree."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        with socket.socket() as attempt:
            if attempt.connect_ex(("127.0.0.1", PORT)) == 0:
                return
        time.sleep(0.01)
    raise SystemExit("the controller does not listen")


def main() -> None:
    # Mininet's first start would raise limits that belong to the whole machine.
    Mininet.inited = True
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    controller = subprocess.Popen(sys.argv[2:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    net = Mininet(TreeTopo(2, int(sys.argv[1])), switch=make_switch, controller=None, autoSetMacs=True)
    await_listener()
    net.addController(RemoteController("c0", ip="127.0.0.1", port=PORT))
    net.start()
    if net.pingAll(timeout="10") != 0:
        raise SystemExit("pingAll lost packets")
    net.stop()
    controller.kill()


main()
