"""Makes a script's hosts work on the userspace datapath, and keeps them quiet."""

import array
import contextlib
import ctypes
import fcntl
import os
import re
import socket
import struct
from typing import Any, Iterator, List

from mininet.link import Intf
from mininet.node import Node

from . import errors

SIOCETHTOOL, SET_TRANSMIT_CHECKSUM = 0x8946, 0x17
USES_IPV6 = re.compile(rb"inet6|ping6|ip +-6|(?<!disable_)ipv6(?!\.conf\.\S+\.disable)|[0-9a-f]::")

libc = ctypes.CDLL(None, use_errno=True)


def patch() -> None:
    start_shell, make_interface = Node.startShell, Intf.__init__
    with open(errors.script, "rb") as source:
        uses_ipv6 = USES_IPV6.search(source.read()) is not None

    def start_quietly(node: Any, *args: object, **options: object) -> None:
        start_shell(node, *args, **options)
        if not node.inNamespace:
            return
        # A controller would learn a host by chance from its autoconfiguration, or from the multicast reports that
        # come with a link-local address.
        with inside(node):
            # A new namespace copies the machine's setting, which Docker turns on.
            if not is_forwarding_chosen(node):
                set_option("ipv4/ip_forward", 0)
            set_option("ipv6/conf/default/accept_dad", 0)
            set_option("ipv6/conf/default/router_solicitations", 0)
            set_option("ipv6/conf/default/addr_gen_mode", 0 if uses_ipv6 else 1)

    def make_without_offload(interface: Any, *args: object, **options: object) -> None:
        make_interface(interface, *args, **options)
        if interface.node is not None:
            with inside(interface.node):
                disable_checksum_offload(interface.name)
                # Under Docker every container forwards, so scripts make routers of them without saying so.
                is_container = hasattr(interface.node, "dimage")
                if is_container and len(interface.node.intfs) == 2 and not is_forwarding_chosen(interface.node):
                    set_option("ipv4/ip_forward", 1)

    Node.startShell = start_quietly
    Intf.__init__ = make_without_offload
    # On the userspace datapath the kernel also gets what arrives at a switch's port. It would answer ARP there for a
    # node that shares the switches' namespace, although no switch had passed the request on.
    set_option("ipv4/conf/all/arp_ignore", 1)
    set_option("ipv4/ip_forward", 0)


def is_forwarding_chosen(node: Any) -> bool:
    """Whether a container's `sysctls` say if it forwards."""
    return any(re.fullmatch(r"net\.ipv4\..*forward(ing)?", name) for name in getattr(node, "sysctls", None) or {})


def finish() -> None:
    """Gives a link-local address to each device that has another IPv6 address, since a router needs one."""
    for node in list_live_nodes():
        if not node.inNamespace:
            continue
        with inside(node), contextlib.suppress(FileNotFoundError), open("/proc/thread-self/net/if_inet6") as table:
            for device in {line.split()[-1] for line in table} - {"lo"}:
                set_option(f"ipv6/conf/{device}/addr_gen_mode", 0)


def list_live_nodes() -> List[Any]:
    return [node for node in Node.outToNode.values() if node.shell and node.shell.poll() is None]


@contextlib.contextmanager
def inside(node: Any) -> Iterator[None]:
    """Enters a node's network namespace, which is much quicker than a command in its shell."""
    with open("/proc/thread-self/ns/net", "rb") as own, open(f"/proc/{node.pid}/ns/net", "rb") as other:
        if libc.setns(other.fileno(), 0) != 0:
            raise OSError(f"cannot enter {node.name}: {os.strerror(ctypes.get_errno())}")
        try:
            yield
        finally:
            libc.setns(own.fileno(), 0)


def set_option(name: str, value: int) -> None:
    # A kernel may have no IPv6.
    with contextlib.suppress(FileNotFoundError), open(f"/proc/sys/net/{name}", "w", encoding="ascii") as file:
        file.write(str(value))


def disable_checksum_offload(device: str) -> None:
    """The userspace datapath does not fill in offloaded checksums, so TCP fails unless the host computes them."""
    command = array.array("I", [SET_TRANSMIT_CHECKSUM, 0])
    # A device such as the loopback has no such setting.
    with socket.socket() as handle, contextlib.suppress(OSError):
        fcntl.ioctl(handle, SIOCETHTOOL, struct.pack("16sP16x", device.encode(), command.buffer_info()[0]))
