"""Recognises a script that has no prompt, and only sleeps so that its network stays up."""

import ast
import functools
import linecache
from types import FrameType
from typing import Set

# What an idle loop may call. Any other call could still change the network.
IDLE_CALLS = {"sleep", "print", "info"}


def is_in_idle_loop(frame: FrameType) -> bool:
    return frame.f_lineno in list_idle_lines(frame.f_code.co_filename)


@functools.lru_cache(maxsize=None)
def list_idle_lines(file: str) -> Set[int]:
    loops = [node for node in ast.walk(ast.parse("".join(linecache.getlines(file)))) if isinstance(node, ast.While)]
    endless = [loop for loop in loops if isinstance(loop.test, ast.Constant) and loop.test.value]
    return {line.lineno for loop in endless if all(map(is_idle, loop.body)) for line in loop.body}


def is_idle(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.Expr):
        return False
    called = [node.func for node in ast.walk(statement) if isinstance(node, ast.Call)]
    return all(getattr(one, "attr", getattr(one, "id", None)) in IDLE_CALLS for one in called)
