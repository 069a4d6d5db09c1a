"""Has Faucet's own parser read a config, and prints its datapaths, or its mistake with a place, as JSON.

Faucet's errors have no line, so one is found from the part that was being read and the words of the message.
"""

import difflib
import json
import logging
import os
import re
import sys
import traceback
from collections.abc import Iterator
from typing import Any

from faucet.conf import Conf, InvalidConfigError
from faucet.config_parser import V2_TOP_CONFS, dp_parser
from faucet.config_parser_util import dp_config_path, yaml_load
from faucet.valve import SUPPORTED_HARDWARE
from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode, YAMLError

SECTIONS = {"DP": "dps", "VLAN": "vlans", "ACL": "acls", "Router": "routers", "Meter": "meters"}
TOP_KEYS = [*V2_TOP_CONFS, "include", "include-optional", "version"]

Place = dict[str, Any]


class Mistake(Exception):
    def __init__(self, place: Place, message: str) -> None:
        self.problem = {"place": place, "message": message}


class Files:
    """The YAML nodes of a config and of all that it includes."""

    def __init__(self, path: str) -> None:
        self.start = {"file": path, "line": 1, "column": 1}
        self.roots: list[Any] = []
        self.warnings: list[dict[str, Any]] = []
        self.read(path, self.start, [])

    def read(self, path: str, named_at: Place, parents: list[str]) -> None:
        if path in parents:
            raise Mistake(named_at, "this file is included in a loop; remove the include")
        try:
            with open(path, encoding="utf-8") as stream:
                yaml_load(stream)
                stream.seek(0)
                root = YAML(typ="safe", pure=True).compose(stream)
        except OSError as error:
            fix = "a relative path starts from the folder of the file that includes it"
            raise Mistake(named_at, f'cannot read "{path}": {error.strerror}; {fix}')
        except (YAMLError, ValueError, TypeError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            cause = str(getattr(error, "problem", error)).split(" with value ")[0]
            raise Mistake({**(place_of(mark) if mark else self.start), "file": path}, f"bad YAML: {cause}")
        if not isinstance(root, MappingNode):
            raise Mistake({**self.start, "file": path}, 'a Faucet config is a map, with keys such as "dps" and "vlans"')
        for key, _ in root.value:
            if key.value not in [*TOP_KEYS, "<<"]:
                raise Mistake(place_of(key.start_mark), f'unknown key "{key.value}"; {suggest(key.value, TOP_KEYS)}')
        self.roots.append(root)
        for key, value in root.value:
            if key.value in ("include", "include-optional"):
                self.include(key, value, [*parents, path])

    def include(self, key: Any, names: Any, parents: list[str]) -> None:
        if not isinstance(names, SequenceNode):
            raise Mistake(place_of(key.start_mark), f'"{key.value}" takes a list, as in [acls.yaml]')
        for name in names.value:
            path = dp_config_path(str(name.value), parents[-1])
            try:
                if key.value == "include" or os.path.exists(path):
                    self.read(path, place_of(name.start_mark), parents)
            except Mistake as mistake:
                if key.value == "include":
                    raise
                mistake.problem["message"] = f"Faucet skips this optional file: {mistake.problem['message']}"
                self.warnings.append(mistake.problem)

    def find(self, *keys: object) -> tuple[Any, Any]:
        """The deepest key on this path that is written, with its value. As in Faucet, a later file wins."""
        best, best_depth = (self.roots[0], self.roots[0]), 0
        for node in self.roots:
            for depth, key in enumerate(keys, 1):
                entries = node.value if isinstance(node, MappingNode) else []
                entry = next((pair for pair in entries if pair[0].value == str(key)), None)
                if entry is None:
                    break
                node = entry[1]
                if depth >= best_depth:
                    best, best_depth = entry, depth
        return best

    def place(self, *keys: object) -> Place:
        return place_of(self.find(*keys)[0].start_mark)

    def list_names(self, section: str) -> list[str]:
        maps = [value for root in self.roots for key, value in root.value if key.value == section]
        return [str(key.value) for names in maps if isinstance(names, MappingNode) for key, _ in names.value]


def place_of(mark: Any) -> Place:
    return {"file": mark.name, "line": mark.line + 1, "column": mark.column + 1}


def suggest(word: object, known: list[str]) -> str:
    near = difflib.get_close_matches(str(word), known, 1)
    return f'did you mean "{near[0]}"?' if near else f"use one of {', '.join(sorted(known))}"


def list_scalars(node: Any, seen: set[int]) -> Iterator[Any]:
    if isinstance(node, ScalarNode):
        yield node
    elif id(node) not in seen:
        seen.add(id(node))
        for item in node.value:
            for child in item if isinstance(item, tuple) else [item]:
                yield from list_scalars(child, seen)


def explain(error: BaseException, files: Files) -> Mistake:
    message = str(error) if isinstance(error, InvalidConfigError) else repr(error)
    while isinstance(error.__cause__, InvalidConfigError):
        error = error.__cause__
    path: list[object] = []
    known: list[str] = []
    for frame, _ in traceback.walk_tb(error.__traceback__):
        part = frame.f_locals.get("self")
        if not isinstance(part, Conf):
            if "dp_key" in frame.f_locals:
                path = ["dps", frame.f_locals["dp_key"]]
            continue
        kind = type(part).__name__
        if kind in SECTIONS:
            path = [SECTIONS[kind], part._id]
        elif kind == "Port":
            path = [*path[:2], "interfaces", part._id]
        known = list(frame.f_locals.get("conf_types", part.defaults))

    key, value = files.find(*path)
    scope = [node for root in ([value] if path else files.roots) for node in list_scalars(root, set())]
    cause = str(error).split(" (known types")[0]
    words = re.findall(r"[\w./:-]*\w", cause)
    named = [node for word in words for node in scope if node.value == word and word not in map(str, path)]
    # A word that is written once, such as a misspelt name, says more than one that every port has.
    once = [node for node in named if sum(other.value == node.value for other in scope) == 1]
    node = (once or (named if path else []) or [key])[0]

    message = re.sub(r"<class '(\w+)'>", r"\1", message.split(" (known types")[0])
    section = "acls" if "ACL" in cause else "vlans" if "VLAN" in cause else "dps"
    names = known if re.search("fields? unknown", cause) else files.list_names(section)
    is_unknown = re.search("fields? unknown|missing|not defined|not configured|could not find|Implicitly", cause)
    fix = suggest(node.value, names) if is_unknown and names and node is not key else "correct it, and run again"
    return Mistake(place_of(node.start_mark), f"Faucet refuses this: {message}; {fix}")


def describe(dp: Any, files: Files) -> dict[str, Any]:
    if dp.hardware not in SUPPORTED_HARDWARE:
        fix = suggest(dp.hardware, list(SUPPORTED_HARDWARE))
        raise Mistake(files.place("dps", dp.name, "hardware"), f'Faucet knows no hardware "{dp.hardware}"; {fix}')
    stack_ports = [
        {
            "number": port.number,
            "name": port.name,
            "peer": {"dpid": f"{port.stack['dp'].dp_id:016x}", "number": port.stack["port"].number},
            "place": files.place("dps", dp.name, "interfaces", port._id),
        }
        for port in dp.stack_ports()
        if port.enabled and port.stack["port"].enabled
    ]
    return {
        "name": str(dp.name),
        "dpid": f"{dp.dp_id:016x}",
        "place": files.place("dps", dp.name, "dp_id"),
        "mayBeRoot": bool(dp.stack and dp.stack.priority),
        "stackPorts": stack_ports,
    }


def check(path: str) -> dict[str, Any]:
    files = Files(path)
    try:
        _, _, dps, _ = dp_parser(path, "check")
    except Exception as error:  # Some configs crash the parser, and would crash Faucet in the same way.
        raise explain(error, files)
    return {"datapaths": [describe(dp, files) for dp in dps], "warnings": files.warnings}


if __name__ == "__main__":
    logging.disable()
    try:
        print(json.dumps(check(os.path.realpath(sys.argv[1]))))
    except Mistake as refusal:
        print(json.dumps({"problem": refusal.problem}))
