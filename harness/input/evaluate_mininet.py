"""Builds a custom topology as `mn --custom` does, but starts no network. Reads JSON on stdin and answers on fd 3."""

import contextlib
import importlib
import json
import os
import re
import sys
import traceback
from typing import Any, Dict, List, NoReturn, Optional, Tuple

from mininet.net import Mininet
from mininet.topo import MultiGraph, Topo

Json = Dict[str, Any]

STRUCTURE = {"isSwitch", "node1", "node2", "port1", "port2"}
# Classes that behave as the lab's own hosts, switches and links do.
ORDINARY = {"Host", "OVSSwitch", "Link", "TCLink", "TCULink", "OVSLink", "Node"}
BRIDGES = {"OVSBridge", "LinuxBridge"}
FORWARDING = re.compile(r"(ip_forward|\.forwarding)\s*=\s*1|echo\s+1\s*>\s*\S*/(ip_forward|forwarding)")


class Refusal(Exception):
    """A message for the user, with no Python exception's name before it."""


def main() -> None:
    os.set_inheritable(3, False)
    with os.fdopen(3, "w") as channel:
        print("ready", file=channel, flush=True)
        request = json.loads(sys.stdin.buffer.read())
        try:
            answer = evaluate(request)
        except BaseException as error:
            answer = explain(error, request["file"])
        print(json.dumps(answer), file=channel)
    # Threads that the file started are not waited for.
    os._exit(0)


def evaluate(request: Json) -> Json:
    file = request["file"]
    lines = record_lines(file, request["limits"])
    setattr(Mininet, "__init__", refuse_network)
    # `cleanup` would remove files from /tmp, which the seal leaves in sight. In Containernet it may not import.
    with contextlib.suppress(ImportError):
        clean: Any = importlib.import_module("mininet.clean")
        clean.cleanup = clean.Cleanup.cleanup = lambda *_args: None
    sys.argv = [file]
    sys.path[0] = os.path.dirname(os.path.abspath(file))
    scope: Json = {"__name__": "custom_topology", "__file__": file}
    exec(compile(request["source"], file, "exec"), scope)
    build, args = choose(scope.get("topos"), request.get("topo")), request["args"]
    topo = build(**args) if isinstance(args, dict) else build(*args)
    if not isinstance(topo, Topo):
        raise Refusal(f'the entry of "topos" must give a Topo, not {type(topo).__name__}')

    def describe_node(name: str) -> Json:
        return {"name": str(name), "line": lines.get((name,), 1), "options": list_options(topo.nodeInfo(name))}

    def describe_host(name: str) -> Json:
        node = describe_node(name)
        texts = list_texts(topo.nodeInfo(name).get("cls"))
        forwarding = any(FORWARDING.search(text) for text in texts)
        # A class that does more than forward stays among the options, so that the user is told of it.
        if forwarding and all(re.search("ip_forward|forwarding|^sysctl( -w)?$", text) for text in texts):
            node["options"].pop("cls", None)
        return {**node, "forwarding": forwarding}

    def describe_switch(name: str) -> Json:
        node = describe_node(name)
        cls, options = topo.nodeInfo(name).get("cls"), node["options"]
        is_bridge = any(base.__name__ in BRIDGES for base in getattr(cls, "__mro__", []))
        mode = options.pop("failMode", "standalone" if is_bridge or "standalone" in list_texts(cls) else "secure")
        if options.get("cls") in BRIDGES:
            del options["cls"]
        return {**node, "standalone": mode == "standalone"}

    def describe_link(a: str, b: str, key: object, info: Json) -> Json:
        return {
            "a": {"node": str(a), "port": int(info["port1"])},
            "b": {"node": str(b), "port": int(info["port2"])},
            "line": lines.get((a, b, key), 1),
            "options": list_options(info),
        }

    return {
        "hosts": [describe_host(name) for name in topo.hosts() if (name,) in lines],
        "switches": [describe_switch(name) for name in topo.switches()],
        "links": [describe_link(*link) for link in topo.links(sort=True, withKeys=True, withInfo=True)],
    }


def choose(topos: object, name: Optional[str]) -> Any:
    if not isinstance(topos, dict) or not topos:
        raise Refusal('this file defines no "topos"; add a line such as topos = {"mine": MyTopo}')
    if name is None and len(topos) == 1:
        return next(iter(topos.values()))
    if name not in topos:
        cause = "this file has several topologies" if name is None else f'this file has no topology "{name}"'
        raise Refusal(f'{cause}; set "topo" to one of: {", ".join(map(str, topos))}')
    return topos[name]


def record_lines(file: str, limits: Dict[str, int]) -> Dict[Tuple[object, ...], int]:
    """Notes the line that adds each node and link, and stops a topology that grows past a limit."""
    lines: Dict[Tuple[object, ...], int] = {}
    counts = {"nodes": 0, "links": 0}
    add_node, add_edge = MultiGraph.add_node, MultiGraph.add_edge

    def record(noun: str, key: Tuple[object, ...]) -> None:
        counts[noun] += key not in lines
        if counts[noun] > limits[noun]:
            raise Refusal(f"the topology has more than the limit of {limits[noun]:,} {noun}")
        stack = traceback.walk_stack(sys._getframe())
        lines[key] = next((line for frame, line in stack if frame.f_code.co_filename == file), 1)

    def record_node(graph: object, node: str, *args: object, **options: object) -> None:
        record("nodes", (node,))
        add_node(graph, node, *args, **options)

    def record_edge(graph: object, src: str, dst: str, *args: object, **options: object) -> object:
        key = add_edge(graph, src, dst, *args, **options)
        record("links", (src, dst, key))
        return key

    setattr(MultiGraph, "add_node", record_node)
    setattr(MultiGraph, "add_edge", record_edge)
    return lines


def refuse_network(*_args: object, **_options: object) -> NoReturn:
    raise Refusal('this starts a network of its own; move it under if __name__ == "__main__"')


def list_texts(cls: object) -> List[str]:
    """Lists the strings in the methods of a user's node class. To call those would run their commands here."""
    own = [base for base in getattr(cls, "__mro__", []) if base.__module__ not in ("mininet.node", "mininet.nodelib")]
    methods = [method for base in own for method in vars(base).values() if hasattr(method, "__code__")]
    return [
        text
        for method in methods
        for text in method.__code__.co_consts
        if isinstance(text, str) and text != method.__doc__
    ]


def list_options(info: Json) -> Dict[str, str]:
    options = {}
    for key, value in info.items():
        text = str(getattr(value, "__name__", value))
        if key == "ip" and value is None:
            options[key] = text
        elif key in ("params1", "params2") and isinstance(value, dict):
            options.update({f"{key}.{inner}": item for inner, item in list_options(value).items()})
        elif key == "dpid" and isinstance(value, int):
            # The text of a dpid is read as hex, so an integer's decimal digits would name another switch.
            if value:
                options[key] = hex(value)
        elif value is not None and key not in STRUCTURE and not (key == "cls" and text in ORDINARY):
            options[key] = text
    return options


def explain(error: BaseException, file: str) -> Json:
    """Blames the innermost line that is in the user's file or in one beside it."""
    folder = os.path.dirname(os.path.abspath(file))
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename == file or os.path.dirname(f.filename) == folder and f.filename != __file__]
    where, line, column = (own[-1].filename, own[-1].lineno, 1) if own else (file, 1, 1)
    message = str(error)
    if isinstance(error, SyntaxError):
        where, line, column, message = error.filename or file, error.lineno, error.offset or 1, error.msg
    prefix = "" if isinstance(error, Refusal) else f"Python raised {type(error).__name__}: "
    return {"error": prefix + message, "file": where, "line": line or 1, "column": column}


if __name__ == "__main__":
    main()
