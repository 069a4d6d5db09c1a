"""Talks to the lab's agent. `harness/agent/script/script-helper.ts` lists the requests."""

import json
import socket
from typing import Any

SOCKET = "/run/script.sock"


def ask(kind: str, **fields: object) -> Any:
    with socket.socket(socket.AF_UNIX) as connection:
        # The script may have set a default timeout for its own sockets.
        connection.settimeout(None)
        connection.connect(SOCKET)
        connection.sendall(json.dumps({"kind": kind, **fields}).encode() + b"\n")
        return json.loads(connection.makefile().readline())


def warn(message: str) -> None:
    ask("warning", message=message)
