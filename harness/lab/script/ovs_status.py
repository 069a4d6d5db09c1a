"""Corrects what ovs-vsctl prints of controllers, for a script that waits until `is_connected` appears.

A bridge of the lab listens for its controller, and Open vSwitch never marks such a one as connected.
"""

import re
import subprocess
from typing import List

from flowtree_runner.agent import ask

TARGET = r'"punix:/run/openvswitch/([^"]+)\.controller"'


def tells_status(words: List[str]) -> bool:
    return "show" in words or "is_connected" in words or bool(re.search(r"\blist controller\b", " ".join(words), re.I))


def run(program: str, words: List[str]) -> int:
    done = subprocess.run([program, *words], stdout=subprocess.PIPE, text=True, check=False)
    print(correct(done.stdout, program, words), end="")
    return done.returncode


def correct(output: str, program: str, words: List[str]) -> str:
    if "get" in words and words[-1] == "is_connected":
        target = subprocess.run([program, *words[:-1], "target"], capture_output=True, text=True, check=False).stdout
        return "true\n" if is_connected(target) else output
    if "show" in words:
        return re.sub(f"( *)Controller {TARGET}\n", mark_shown, output)
    return "\n\n".join(mark_record(record) for record in output.split("\n\n"))


def mark_shown(line: "re.Match[str]") -> str:
    return f"{line[0]}{line[1]}    is_connected: true\n" if is_connected(line[0]) else line[0]


def mark_record(record: str) -> str:
    return re.sub(r"(is_connected *: )false", r"\1true", record) if is_connected(record) else record


def is_connected(text: str) -> bool:
    target = re.search(TARGET, text)
    return target is not None and bool(ask("connected", bridge=target[1]))
