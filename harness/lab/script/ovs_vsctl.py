"""Stands in for ovs-vsctl under a script, whether Mininet calls it or the script does. The real one is the first word.

Every bridge gets the userspace datapath, and speaks every OpenFlow version, as flowtree's own tools need. It listens
for its controller instead of calling it. The agent is told which controllers and versions were asked for, and connects
the two.
"""

import itertools
import os
import re
import sys
from typing import Any, Dict, Iterator, List

import ovs_status
from flowtree_runner.agent import ask

Command = List[str]

PROTOCOLS = "protocols=OpenFlow10,OpenFlow11,OpenFlow12,OpenFlow13,OpenFlow14,OpenFlow15"

# By bridge: what the agent is to be told.
changes: Dict[str, Dict[str, Any]] = {}
row_numbers = itertools.count()


def rewrite(command: Command) -> Iterator[Command]:
    name, bridge, *rest = [word for word in command if not word.startswith("-")] + ["", ""]
    rest = [word for word in rest if word]
    if name in ("add-br", "del-br") and "--may-exist" not in command:
        changes[bridge] = {"targets": [], "versions": []}
    if name == "del-controller":
        changes.setdefault(bridge, {})["targets"] = []
    if name == "set-controller" and bridge:
        yield from set_controller(bridge, rest)
    elif name == "set" and rest and bridge.lower() in ("br", "bridge"):
        yield [rewrite_setting(rest[0], word) for word in command]
    else:
        yield command
    if name == "add-br" and bridge and not rest:
        yield ["set", "Bridge", bridge, "datapath_type=netdev", PROTOCOLS]


def rewrite_setting(bridge: str, word: str) -> str:
    if word.startswith("protocols="):
        # On the wire, OpenFlow 1.0 is version 1.
        changes.setdefault(bridge, {})["versions"] = [int(minor) + 1 for minor in re.findall(r"OpenFlow1(\d)", word)]
        return PROTOCOLS
    return "datapath_type=netdev" if re.match("datapath.type=", word) else word


def set_controller(bridge: str, targets: List[str]) -> Iterator[Command]:
    listeners = [target for target in targets if target.startswith("p")]
    called = [target for target in targets if target not in listeners]
    changes.setdefault(bridge, {})["targets"] = [read_target(target) for target in called]
    rows = [[f'target="{target}"'] for target in listeners]
    if called:
        rows.append([f'target="punix:/run/openvswitch/{bridge}.controller"', "type=primary", "inactivity_probe=0"])
    ids = [f"@flowtree{next(row_numbers)}" for _ in rows]
    for row_id, row in zip(ids, rows):
        yield [f"--id={row_id}", "create", "Controller", *row]
    yield ["set", "Bridge", bridge, f"controller=[{','.join(ids)}]"]


def read_target(target: str) -> Dict[str, object]:
    port = re.search(r":(\d+)$", target)
    address = re.match(r"\w+:((?!127\.)\d+(?:\.\d+){3})(:|$)", target)
    return {
        "isOwn": target.startswith("own:"),
        "port": int(port[1]) if port else 6653,
        "address": address[1] if address else "127.0.0.1",
    }


def main() -> int:
    program, *words = sys.argv[1:]
    commands: List[Command] = [[]]
    for word in words:
        if word == "--":
            commands.append([])
        else:
            commands[-1].append(word)
    rewritten = [word for command in commands for part in rewrite(command) for word in ["--", *part]][1:]
    if ovs_status.tells_status(words):
        status = ovs_status.run(program, rewritten)
    else:
        status = os.spawnv(os.P_WAIT, program, [program, *rewritten])
    if status == 0 and changes:
        ask("bridges", changes=changes)
    return status


if __name__ == "__main__":
    sys.exit(main())
