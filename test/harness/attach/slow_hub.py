"""An OpenFlow 1.3 hub that waits, before each packet-out, for as many seconds as the file "delay" says.

While that is negative, it sends none.
"""

import socketserver
import struct
import time
from pathlib import Path

HELLO, ECHO, ECHO_REPLY, PACKET_IN, PACKET_OUT = 0, 2, 3, 10, 13
FLOOD = struct.pack("!HHIH6x", 0, 16, 0xFFFFFFFB, 0)


class Hub(socketserver.StreamRequestHandler):
    def send(self, kind: int, xid: int, body: bytes = b"") -> None:
        self.wfile.write(struct.pack("!BBHI", 4, kind, 8 + len(body), xid) + body)

    def handle(self) -> None:
        self.send(HELLO, 0)
        while head := self.rfile.read(8):
            _, kind, length, xid = struct.unpack("!BBHI", head)
            body = self.rfile.read(length - 8)
            if kind == ECHO:
                self.send(ECHO_REPLY, xid, body)
            elif kind == PACKET_IN:
                match_length, in_port = struct.unpack("!2xH4xI", body[16:28])
                frame = body[16 + (match_length + 7) // 8 * 8 + 2:]
                delay = float(Path("delay").read_text())
                if delay < 0:
                    continue
                time.sleep(delay)
                self.send(PACKET_OUT, 0, struct.pack("!IIH6x", 0xFFFFFFFF, in_port, len(FLOOD)) + FLOOD + frame)


with socketserver.ThreadingTCPServer(("127.0.0.1", 6653), Hub) as server:
    print("up", flush=True)
    server.serve_forever()
