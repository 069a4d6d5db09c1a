"""Makes every kind of switch a bridge of the lab's Open vSwitch. `ovs_vsctl.py` puts it on the userspace datapath."""

import re
import subprocess
import time
from typing import Any, List

import mininet.node
import mininet.nodelib
from mininet.node import OVSBridge, OVSSwitch

from .agent import ask, warn
from .controllers import name_target

SPANNING_TREE_TIMEOUT_S = 60


class UserSwitch(OVSSwitch):  # type: ignore[misc]
    """Stands in for the reference switch and for IVS, which no distribution has."""

    def __init__(self, name: str, **options: object) -> None:
        warn("Open vSwitch stands in for UserSwitch and IVSSwitch")
        options["inNamespace"] = False
        super().__init__(name, **options)


class LinuxBridge(OVSBridge):  # type: ignore[misc]
    """flowtree can tell when Open vSwitch has finished with a packet, and cannot with a Linux bridge."""

    def __init__(self, name: str, stp: bool = False, prio: object = None, **options: object) -> None:
        warn("a standalone Open vSwitch bridge stands in for LinuxBridge")
        options["inNamespace"] = False
        super().__init__(name, stp=stp, **options)


def patch() -> None:
    start = OVSSwitch.start

    def start_switch(switch: Any, controllers: List[Any]) -> None:
        start(switch, [])
        targets = [name_target(controller, switch.name) for controller in controllers]
        if targets:
            listener = [f"ptcp:{switch.listenPort}"] if switch.listenPort else []
            switch.vsctl("-- set-controller", switch, *targets, *listener)

    OVSSwitch.start = start_switch
    # The database takes seconds to show a connection.
    OVSSwitch.connected = lambda switch: ask("connected", bridge=switch.name)
    mininet.node.UserSwitch = mininet.node.IVSSwitch = UserSwitch
    mininet.nodelib.LinuxBridge = LinuxBridge


def await_spanning_tree() -> None:
    """Until a spanning tree has settled, which takes STP 30 s, its switches drop everything."""
    deadline = time.monotonic() + SPANNING_TREE_TIMEOUT_S
    while is_spanning_tree_changing():
        if time.monotonic() > deadline:
            warn(f"the spanning tree was still changing after {SPANNING_TREE_TIMEOUT_S} s")
            return
        time.sleep(0.2)


def is_spanning_tree_changing() -> bool:
    ports = subprocess.run(["sh", "-c", "ovs-appctl stp/show; ovs-appctl rstp/show"], capture_output=True, text=True)
    return re.search(r"\s(listening|learning|(designated|root) +discarding)\s", ports.stdout, re.I) is not None
