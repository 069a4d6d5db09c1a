"""Stops the script where its network is ready: at its prompt, or where it would take the network down."""

import builtins
import os
import select
import signal
import subprocess
import sys
import threading
import time
import traceback
from typing import Any, NoReturn, Optional

from mininet.cli import CLI
from mininet.net import Mininet
from mininet.node import Node

from . import controllers, errors, hosts, idling, switches, virtual_ports
from .agent import ask

# A shorter sleep may be a wait for routes to converge, with more of the script to come.
LONG_SLEEP_S = 600

# Reports a script that takes too long.
deadline: Optional[threading.Timer] = None


def patch() -> None:
    run_cli, stop, sleep = CLI.__init__, Mininet.stop, time.sleep

    def open_prompt(self: Any, mininet: Any, stdin: Any = sys.stdin, script: Optional[str] = None, **more: Any) -> None:
        if not script:
            hand_over()
        run_cli(self, mininet, stdin, script, **more)

    def stop_network(self: Any) -> None:
        # A script may stop its network in a `finally`, on its way out with an exception.
        error = sys.exc_info()[1]
        if error is not None and errors.is_failure(error):
            errors.report_exception(error)
        if has_network():
            hand_over()
        stop(self)

    def wait_for_user(prompt: object = "") -> NoReturn:
        if has_network():
            hand_over()
        cause = f"the script waits for input ({str(prompt).strip()!r}) before it has a network, and nobody can answer"
        errors.report(f'{cause}; have it take the value from "args"', errors.locate(traceback.extract_stack()))

    def sleep_or_stay(seconds: float) -> None:
        if deadline is not None and threading.current_thread() is threading.main_thread():
            is_for_good = seconds >= max(deadline.interval, LONG_SLEEP_S) or idling.is_in_idle_loop(sys._getframe(1))
            if is_for_good and has_network():
                hand_over()
        sleep(seconds)

    CLI.__init__ = open_prompt
    # This would write to the user's ~/.mininet_history.
    CLI.initReadline = classmethod(lambda cls: None)
    Mininet.stop = stop_network
    setattr(builtins, "input", wait_for_user)
    setattr(signal, "pause", wait_for_user)
    setattr(time, "sleep", sleep_or_stay)


def has_network() -> bool:
    has_bridges = subprocess.run(["ovs-vsctl", "list-br"], capture_output=True, check=False).stdout != b""
    return has_bridges or any(node.intfs for node in hosts.list_live_nodes())


def hand_over() -> NoReturn:
    if deadline is not None:
        deadline.cancel()
        deadline.join()
    virtual_ports.replace()
    switches.await_spanning_tree()
    hosts.finish()
    controllers.excuse_unstarted()
    ask("end", mayStartController=controllers.may_be_starting())
    # A server that the script left running would block once its node's terminal was full.
    while threading.active_count() == 1:
        terminals = select.poll()
        for node in hosts.list_live_nodes():
            terminals.register(node.stdout, select.POLLIN)
        for descriptor, events in terminals.poll():
            if events & select.POLLIN:
                os.write(1, os.read(descriptor, 1 << 16))
            else:
                Node.outToNode.pop(descriptor, None)
    while True:
        threading.Event().wait()
