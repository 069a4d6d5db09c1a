"""Makes every kind of switch a bridge of the lab's Open vSwitch. `ovs_vsctl.py` puts it on the userspace datapath."""

import re
import subprocess
import time
from typing import Any, List

import mininet.node
import mininet.nodelib
from mininet.node import Controller, OVSBridge, OVSSwitch

from .agent import ask, warn
from .controllers import name_target

SPANNING_TREE_TIMEOUT_S = 60


class UserSwitch(OVSSwitch):  # type: ignore[misc]
    """Stands in for the reference switch and for IVS, which no distribution has."""

    def __init__(self, name: str, **options: object) -> None:
        warn("Open vSwitch stands in for UserSwitch and IVSSwitch")
        options["inNamespace"] = False
        super().__init__(name, **options)

    def start(self, controllers: List[Any]) -> None:
        # Open vSwitch would ask them all, and send each packet on once for every answer.
        if len(controllers) > 1:
            warn("a UserSwitch uses only the first of its controllers, and does not fail over to the others")
        super().start(controllers[:1])


class LinuxBridge(OVSBridge):  # type: ignore[misc]
    """flowtree can tell when Open vSwitch has finished with a packet, and cannot with a Linux bridge."""

    def __init__(self, name: str, stp: bool = False, prio: object = None, **options: object) -> None:
        warn("a standalone Open vSwitch bridge stands in for LinuxBridge")
        options["inNamespace"] = False
        super().__init__(name, stp=stp, **options)


def patch() -> None:
    start = OVSSwitch.start

    def start_switch(switch: Any, controllers: List[Any]) -> None:
        # The reference controller speaks only 1.0, in which a switch with no rules at all still asks its controller.
        if not switch.protocols and any(type(controller) is Controller for controller in controllers):
            switch.protocols = "OpenFlow10"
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


def read_output(command: List[str]) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def await_spanning_tree() -> None:
    """Until a spanning tree has settled, which takes STP 30 s, its switches drop everything."""
    deadline = time.monotonic() + SPANNING_TREE_TIMEOUT_S
    while is_spanning_tree_changing():
        if time.monotonic() > deadline:
            warn(f"the spanning tree was still changing after {SPANNING_TREE_TIMEOUT_S} s")
            return
        time.sleep(0.2)


def is_spanning_tree_changing() -> bool:
    ports = read_output(["sh", "-c", "ovs-appctl stp/show; ovs-appctl rstp/show"])
    return re.search(r"\s(listening|learning|(designated|root) +discarding)\s", ports, re.I) is not None
