"""Asks flowtree to work on the lab's containers. `harness/containers/script-containers.ts` lists the requests."""

import json
import socket
from typing import Any, Tuple

SOCKET = "/run/containers/socket"


class EngineError(Exception):
    """Its message has the cause and the fix."""


def ask_engine(kind: str, name: str = "", **fields: object) -> Any:
    connection, result = open_request(kind, name, **fields)
    connection.close()
    return result


def open_request(kind: str, name: str, **fields: object) -> Tuple[socket.socket, Any]:
    connection = socket.socket(socket.AF_UNIX)
    # The script may have set a default timeout for its own sockets.
    connection.settimeout(None)
    connection.connect(SOCKET)
    connection.sendall(json.dumps({"kind": kind, "name": name, **fields}, default=str).encode() + b"\n")
    # With a buffer, this would also take the start of a command's output.
    answer = json.loads(connection.makefile("rb", buffering=0).readline())
    if "error" in answer:
        raise EngineError(answer["error"])
    return connection, answer.get("result")
