"""Stands in for the docker command under a script. It does `docker exec` in the lab's own containers, and no more."""

import argparse
import contextlib
import os
import socket
import struct
import sys
import threading
import tty
from typing import List

from flowtree_runner.agent import warn
from flowtree_runner.engine import EngineError, ask_engine, open_request

# Scripts use these to clear away an earlier run, and a new lab has nothing of one.
TIDYING = {"rm", "stop", "kill", "ps", "prune"}


def main(words: List[str]) -> int:
    verb, *rest = (words[1:] if words[:1] == ["container"] else words) or [""]
    if verb == "exec":
        return run(rest)
    print(f'flowtree: skipped "docker {" ".join(words)}"', file=sys.stderr)
    if verb not in TIDYING:
        warn(f'"docker {verb}" was skipped, since a script may not use the engine; see --driver containernet')
    return 0


def run(words: List[str]) -> int:
    parser = argparse.ArgumentParser(prog="docker exec")
    for flags in ("-i", "--interactive"), ("-t", "--tty"), ("-d", "--detach"), ("--privileged",):
        parser.add_argument(*flags, action="store_true")
    parser.add_argument("-u", "--user")
    parser.add_argument("-w", "--workdir")
    parser.add_argument("-e", "--env", action="append")
    parser.add_argument("words", nargs=argparse.REMAINDER)
    given = parser.parse_args(words)
    container, *command = given.words
    name = container[3:] if container.startswith("mn.") else container
    options = {"Cmd": command, "Tty": given.tty, "User": given.user, "WorkingDir": given.workdir, "Env": given.env}
    options.update({f"Attach{stream}": not given.detach for stream in ("Stdout", "Stderr")})
    options.update(AttachStdin=given.interactive and not given.detach, Privileged=given.privileged)
    connection, execution = open_request("exec", name, options=options, isDetached=given.detach)
    if given.detach:
        return 0
    if given.interactive:
        if given.tty and os.isatty(0):
            tty.setraw(0)
        threading.Thread(target=send_input, args=[connection], daemon=True).start()
    copy_output(connection, given.tty)
    return int(ask_engine("status", name, exec=execution))


def send_input(connection: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while data := os.read(0, 1 << 16):
            connection.sendall(data)
        connection.shutdown(socket.SHUT_WR)


def copy_output(connection: socket.socket, is_terminal: bool) -> None:
    def write(descriptor: int, data: bytes) -> None:
        while data:
            data = data[os.write(descriptor, data):]

    if is_terminal:
        while data := connection.recv(1 << 16):
            write(1, data)
        return
    # With no terminal, the engine says before each piece whether it is output or errors, and how long it is.
    stream = connection.makefile("rb")
    while header := stream.read(8):
        descriptor, size = struct.unpack(">B3xI", header)
        write(descriptor, stream.read(size))


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (EngineError, OSError) as error:
        sys.exit(f"docker: {error}")
