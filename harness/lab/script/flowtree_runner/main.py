"""Patches Mininet, runs the script, and hands its network over or says why it cannot."""

import os
import sys
import threading
import types
from typing import List, TypedDict

from . import containernet, controllers, errors, handover, hosts, links, machine, real_containernet, switches

PATCHES = [machine, hosts, links, switches, controllers, handover]


class Request(TypedDict):
    file: str
    args: List[str]
    withinMs: int
    logs: str
    # The ports that the scenario's controller has, or will have.
    takenPorts: List[int]
    isRealContainernet: bool


def run(request: Request) -> None:
    file = errors.script = request["file"]
    handover.deadline = threading.Timer(request["withinMs"] / 1000, errors.report_hang, [request["withinMs"] / 1000])
    handover.deadline.start()
    controllers.logs = request["logs"]
    controllers.claimed_ports.update(request["takenPorts"])
    if request["takenPorts"]:
        controllers.resolve_controller_names()
    for module in PATCHES:
        module.patch()
    sys.argv = [file, *request["args"]]
    sys.path[0] = os.path.dirname(file)
    program = sys.modules["__main__"] = types.ModuleType("__main__")
    program.__file__ = file
    try:
        (real_containernet if request["isRealContainernet"] else containernet).patch()
        with open(file, "rb") as source:
            exec(compile(source.read(), file, "exec"), vars(program))
    except BaseException as error:
        if errors.is_failure(error):
            errors.report_exception(error)
    if handover.has_network():
        handover.hand_over()
    errors.report(
        'the script ended without building a network; see logs/script.log, give it the "args" that it needs, '
        'or if it only defines a Topo, add a line such as topos = {"mine": MyTopo}'
    )
