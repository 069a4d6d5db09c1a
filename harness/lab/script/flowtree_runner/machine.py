"""Keeps Mininet from changing the machine that the lab runs on. `commands.sh` does the same for programs."""

import importlib
import sys
import types
from typing import Any

import mininet.net
import mininet.term
import mininet.util
from mininet.node import CPULimitedHost, Host
from mininet.nodelib import NAT

from .agent import warn


def do_nothing(*_args: object, **_options: object) -> None:
    pass


def patch() -> None:
    # These set sysctls of the whole machine, and remove files from its /tmp. A new lab has nothing to clean.
    mininet.net.fixLimits = mininet.util.fixLimits = do_nothing
    try:
        clean: Any = importlib.import_module("mininet.clean")
    except ImportError:
        # Containernet's needs python3-iptables, which may be missing.
        clean = sys.modules["mininet.clean"] = types.ModuleType("mininet.clean")
        clean.Cleanup = types.SimpleNamespace()
        vars(mininet)["clean"] = clean
    clean.cleanup = clean.Cleanup.cleanup = do_nothing
    for module in mininet.term, mininet.net:
        module.makeTerm = module.makeTerms = lambda *_args, **_options: []
        module.cleanUpScreens = do_nothing
    mininet.term.runX11 = lambda *_args, **_options: []

    def note_nat(node: Any, _interface: object) -> None:
        # One with a namespace of its own translates between two parts of the lab.
        if not node.inNamespace:
            warn(f"{node.name} is a NAT, but a lab has no way out: it answers at its own address, and leads nowhere")

    # Mininet would add to /etc/network/interfaces, and restart the machine's network manager.
    NAT.setManualConfig = note_nat

    def make_unlimited(node: Any, name: str, sched: str = "cfs", **options: object) -> None:
        warn("the limits of CPULimitedHost are not applied, since control groups belong to the whole machine")
        Host.__init__(node, name, **options)

    CPULimitedHost.__init__ = make_unlimited
    for name in "config", "popen", "cleanup":
        setattr(CPULimitedHost, name, getattr(Host, name))
    for name in "setCPUFrac", "setCPUs", "cgroupSet", "cgroupDel":
        setattr(CPULimitedHost, name, do_nothing)
