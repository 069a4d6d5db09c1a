"""Tells a script's own controllers from the remote ones, for which the scenario's controller stands in."""

import contextlib
import os
import shlex
import shutil
import socket
from typing import Any, Dict, List, Set

from mininet.net import Mininet
from mininet.node import Controller, RemoteController

from . import hosts
from .agent import ask, warn

TEST_CONTROLLER = "ovs-testcontroller"
# It accepts no more switches than this, so each further group gets a copy of its own.
SWITCHES_PER_TEST_CONTROLLER = 16

claimed_ports: Set[int] = set()
# The controller nodes that a switch has been started with.
named_nodes: Set[Any] = set()
# The folder of the lab's logs.
logs = ""


def patch() -> None:
    start_network = Mininet.start

    def choose_port(controller: Any) -> None:
        if controller.port in claimed_ports or not is_free(controller.port):
            controller.port = claim_port()

    def start(controller: Any) -> None:
        if controller.command in ("controller", "ovs-controller") and not is_installed(controller.command):
            if not shutil.which(TEST_CONTROLLER):
                raise RuntimeError("the default controller is missing (apt-get install openvswitch-testcontroller)")
            controller.command = TEST_CONTROLLER
        if controller.cdir is not None:
            controller.cmd(f"cd {controller.cdir}")
        program = controller.command.split()[0]
        if not controller.cmd(f"command -v {program}").strip():
            raise FileNotFoundError(f"the controller {controller.name} runs {program}, which is not installed")
        launch(controller, controller.port)
        controller.was_started = True
        controller.execed = False

    def accept_remote(controller: Any) -> None:
        controller.port = controller.port or 6653

    def start_and_connect(net: Any) -> None:
        start_network(net)
        # Many scripts ping at once, and count on the switches having connected by then.
        ask("await-connections")

    Controller.checkListening = choose_port
    Controller.start = start
    RemoteController.checkListening = accept_remote
    Mininet.start = start_and_connect
    Mininet.waitConnected.__defaults__ = (None, 0.05)


def is_installed(program: str) -> bool:
    """The link that `seal.sh` makes does not count."""
    path = shutil.which(program)
    return path is not None and not path.startswith("/run/script/")


def resolve_controller_names() -> None:
    """Scripts look up the machine of their controller, as in gethostbyname("onos"), and a lab has no name server."""
    resolve = socket.gethostbyname

    def resolve_or_stand_in(name: str) -> str:
        try:
            return resolve(name)
        except socket.gaierror:
            warn(f'the name "{name}" is unknown in the lab, and was taken for the controller, at 127.0.0.1')
            return "127.0.0.1"

    setattr(socket, "gethostbyname", resolve_or_stand_in)


def name_target(controller: Any, switch: str) -> str:
    """Gives a target for `ovs-vsctl set-controller`. `ovs_vsctl.py` knows `own:PORT` and `own:ADDRESS:PORT`."""
    if isinstance(controller, RemoteController):
        return f"tcp:{shlex.quote(str(controller.ip))}:{controller.port}"
    named_nodes.add(controller)
    own = f"own:{controller.IP()}" if controller.inNamespace and controller.intfs else "own"
    if os.path.basename(controller.command) != TEST_CONTROLLER:
        return f"{own}:{controller.port}"
    groups: Dict[int, List[str]] = vars(controller).setdefault("switches_by_port", {controller.port: []})
    for port, members in groups.items():
        if switch in members or len(members) < SWITCHES_PER_TEST_CONTROLLER:
            members.append(switch)
            return f"{own}:{port}"
    port = claim_port()
    groups[port] = [switch]
    launch(controller, port)
    return f"{own}:{port}"


def excuse_unstarted() -> None:
    """Mininet lets a switch name a controller that never runs. The switch then has only the script's rules."""
    # A class with a `start` of its own may have run it unseen.
    idle = [node for node in named_nodes if type(node).start is Controller.start and "was_started" not in vars(node)]
    for name in sorted(node.name for node in idle):
        warn(f"the controller {name} is never started, so it answers no switch; if it should, call its start()")
    ask("unstarted", ports=[node.port for node in idle])


def launch(controller: Any, port: int) -> None:
    # Mininet would log to /tmp/c0.log, which all labs and all users of the machine share.
    log = shlex.quote(os.path.join(logs, "script-controllers.log"))
    controller.cmd(f"{controller.command} {controller.cargs % port} >>{log} 2>&1 &")


def may_be_starting() -> bool:
    """Whether the script runs a program beside the switches, which could be a controller that does not listen yet."""
    known = {1, os.getpid(), *(node.pid for node in hosts.list_live_nodes())}
    for pid in (int(name) for name in os.listdir("/proc") if name.isdigit()):
        with contextlib.suppress(OSError):
            if pid not in known and os.readlink(f"/proc/{pid}/ns/net") == os.readlink("/proc/self/ns/net"):
                return True
    return False


def claim_port() -> int:
    port = next(port for port in range(16653, 32768) if port not in claimed_ports and is_free(port))
    claimed_ports.add(port)
    return port


def is_free(port: int) -> bool:
    with socket.socket() as trial:
        try:
            trial.bind(("127.0.0.1", port))
        except OSError:
            return False
    return True
