"""Usage: hold_rule.py SWITCH drop|bounce MS FILE. Holds a rule that long, and writes the real time to FILE."""

import socket
import struct
import sys
import time

HELLO, FLOW_MOD, BARRIER_REQUEST, BARRIER_REPLY = 0, 14, 18, 19
ADD, DELETE_STRICT = 0, 4
IN_PORT = 0xFFF8


def encode(kind: int, body: bytes = b"") -> bytes:
    return struct.pack("!BBHI", 1, kind, 8 + len(body), 0) + body


def change(channel: socket.socket, command: int, actions: bytes) -> float:
    """Sends an OpenFlow 1.0 flow-mod that matches every packet. Returns the time at which the switch confirmed it."""
    body = struct.pack("!I36xQHHHHIHH", (1 << 22) - 1, 0, command, 0, 0, 1000, 0xFFFFFFFF, 0xFFFF, 0)
    channel.sendall(encode(FLOW_MOD, body + actions) + encode(BARRIER_REQUEST))
    while True:
        _, kind, length, _ = struct.unpack("!BBHI", channel.recv(8, socket.MSG_WAITALL))
        if length > 8:
            channel.recv(length - 8, socket.MSG_WAITALL)
        if kind == BARRIER_REPLY:
            return time.monotonic()


def main(switch: str, action: str, length_ms: str, file: str) -> None:
    with socket.socket(socket.AF_UNIX) as channel:
        channel.connect(f"/run/openvswitch/{switch}.mgmt")
        channel.sendall(encode(HELLO))
        start = change(channel, ADD, struct.pack("!HHHH", 0, 8, IN_PORT, 0) if action == "bounce" else b"")
        time.sleep(float(length_ms) / 1000)
        end = change(channel, DELETE_STRICT, b"")
    with open(file, "w", encoding="utf-8") as output:
        output.write(str((end - start) * 1000))


main(*sys.argv[1:])
