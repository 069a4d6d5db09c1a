"""Has the agent shape a script's TCLinks, so that the kernel needs no netem. Such a link is two veth pairs."""

import inspect
import itertools
import re
import subprocess
from typing import Any, Dict, List, Optional

from mininet.link import Intf, Link, OVSLink, TCIntf
from mininet.net import Mininet
from mininet.node import Switch

from .agent import ask, warn

Shape = Dict[str, float]

MS_PER_UNIT = {"": 0.001, "u": 0.001, "m": 1, "s": 1000}
NOT_EMULATED = ["jitter", "max_queue_size", "enable_ecn", "enable_red"]

numbers = itertools.count(1)
macs = itertools.count(0x02F700000001)
# For the links that a script makes without `addLink`, whose addresses the kernel would choose.
bare_macs = itertools.count(0x02F701000001)


def patch() -> None:
    make_link = Link.__init__

    def make_shaped(link: Any, node1: Any, node2: Any, *args: object, **options: Any) -> None:
        given = inspect.signature(make_link).bind(link, node1, node2, *args, **options).arguments
        ends = [
            {**(given.get(f"params{end}") or {}), **given.get("params", {})}
            for end in (1, 2)
            if issubclass(given.get(f"cls{end}") or given.get("intf") or Intf, TCIntf)
        ]
        # With a relay, a link between two hosts can be cut while both their devices stay up.
        if any(map(read_shape, ends)) or not (isinstance(node1, Switch) or isinstance(node2, Switch)):
            link.relay = Relay()
            link.makeIntfPair = link.relay.wire
        for address in "addr1", "addr2":
            # One that is given by position cannot also be given by name.
            if address not in given or options.get(address, "") is None:
                options[address] = format_mac(next(bare_macs))
        make_link(link, node1, node2, *args, **options)

    def make_veth(link: Any, node1: Any, node2: Any, **options: object) -> None:
        # No capture shows what crosses a patch port.
        link.isPatchLink = False
        Link.__init__(link, node1, node2, **options)

    Link.__init__ = make_shaped
    OVSLink.__init__ = make_veth
    TCIntf.config = configure
    Mininet.randMac = staticmethod(choose_mac)


def choose_mac() -> str:
    """Mininet would choose at random, and a router's rewrites would then differ from run to run."""
    return format_mac(next(macs))


def format_mac(number: int) -> str:
    return ":".join(f"{byte:02x}" for byte in number.to_bytes(6, "big"))


class Relay:
    def __init__(self) -> None:
        self.devices = [f"r_{next(numbers)}", f"r_{next(numbers)}"]
        # By the name of the interface at each end.
        self.shapes: Dict[str, Shape] = {}

    def wire(
        self, name1: str, name2: str, mac1: Optional[str] = None, mac2: Optional[str] = None, *nodes: Any, **_: object
    ) -> None:
        """Takes the arguments of `Link.makeIntfPair`."""
        commands: List[str] = []
        for device, name, mac, node in zip(self.devices, (name1, name2), (mac1, mac2), nodes or (None, None)):
            place = (f" address {mac}" if mac else "") + (f" netns {node.pid}" if node else "")
            commands += [f"link add name {device} type veth peer name {name}{place}", f"link set {device} up"]
        done = subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, stderr=subprocess.PIPE)
        if done.returncode != 0:
            raise Exception(f"Error creating interface pair ({name1},{name2}): {done.stderr.splitlines()[0]}")
        self.tell_agent()

    def tell_agent(self) -> None:
        """A link has one shape for both directions, so where its ends differ, it gets the worse of each."""
        shape: Shape = {}
        for key, worst in ("delayMs", max), ("lossPercent", max), ("bandwidthMbps", min):
            values = [end[key] for end in self.shapes.values() if key in end]
            if values:
                shape[key] = worst(values)
        ask("relay", devices=self.devices, shape=shape)


def configure(interface: Any, **options: Any) -> Any:
    shape, relay = read_shape(options), getattr(interface.link, "relay", None)
    if relay is not None:
        relay.shapes[interface.name] = shape
        relay.tell_agent()
    elif shape:
        warn(f"{interface.name} is not shaped, since its link was made with no bw, delay or loss; give it one there")
    for name in NOT_EMULATED:
        if options.get(name):
            warn(f'the link option "{name}" is not emulated')
    return Intf.config(interface, **options)


def read_shape(options: Dict[str, Any]) -> Shape:
    shape = {
        "delayMs": read_delay(options.get("delay") or 0),
        "lossPercent": float(options.get("loss") or 0),
        "bandwidthMbps": float(options.get("bw") or 0),
    }
    return {key: value for key, value in shape.items() if value > 0}


def read_delay(delay: object) -> float:
    """As tc does, this takes a number with no unit for microseconds."""
    found = re.match(r"\s*(\d*\.?\d+(?:e-?\d+)?)\s*([ums]?)", str(delay).lower())
    if found is None:
        raise ValueError(f'{delay!r} is not a delay such as "5ms"')
    return float(found[1]) * MS_PER_UNIT[found[2]]
