"""A Ryu app that forwards along shortest paths over the links that Ryu discovers, so a ring needs no spanning tree."""
from collections import deque
from typing import Any

from ryu.base import app_manager
from ryu.controller import ofp_event
from ryu.controller.handler import CONFIG_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from ryu.lib.packet import ether_types, ethernet
from ryu.ofproto import ofproto_v1_3 as ofp
from ryu.ofproto import ofproto_v1_3_parser as parser
from ryu.topology import event
from ryu.topology.api import get_link, get_switch

ROUTE_COOKIE = 1


class ShortestPath(app_manager.RyuApp):  # type: ignore[misc]
    OFP_VERSIONS = [ofp.OFP_VERSION]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.hosts: dict[str, tuple[int, int]] = {}

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)  # type: ignore[misc]
    def on_connect(self, ev: Any) -> None:
        add_rule(ev.msg.datapath, parser.OFPMatch(), ofp.OFPP_CONTROLLER, priority=0)

    @set_ev_cls([event.EventLinkAdd, event.EventLinkDelete])  # type: ignore[misc]
    def on_link_change(self, ev: Any) -> None:
        for switch in get_switch(self):
            switch.dp.send_msg(parser.OFPFlowMod(
                switch.dp, cookie=ROUTE_COOKIE, cookie_mask=ROUTE_COOKIE, command=ofp.OFPFC_DELETE,
                out_port=ofp.OFPP_ANY, out_group=ofp.OFPG_ANY))

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)  # type: ignore[misc]
    def on_packet(self, ev: Any) -> None:
        datapath, data = ev.msg.datapath, ev.msg.data
        frame = ethernet.ethernet.parser(data)[0]
        if frame.ethertype == ether_types.ETH_TYPE_LLDP:
            return
        links = list(get_link(self))
        trunks = {(end.dpid, end.port_no) for link in links for end in (link.src, link.dst)}
        arrival = (datapath.id, ev.msg.match["in_port"])
        if arrival not in trunks:
            self.hosts[frame.src] = arrival
        if frame.dst in self.hosts:
            port = find_ports(links, *self.hosts[frame.dst]).get(datapath.id)
            if port is not None:
                add_rule(datapath, parser.OFPMatch(eth_dst=frame.dst), port, priority=1, cookie=ROUTE_COOKIE)
                send(datapath, [port], data)
            return
        # A packet for an unknown host goes straight to every host's port, and so cannot loop.
        for switch in get_switch(self):
            ports = [port.port_no for port in switch.ports if (port.dpid, port.port_no) not in trunks | {arrival}]
            if ports:
                send(switch.dp, ports, data)


def find_ports(links: list[Any], last_switch: int, last_port: int) -> dict[int, int]:
    """For each switch, its port towards a host, by a breadth-first search from the host's switch."""
    ports = {last_switch: last_port}
    queue = deque([last_switch])
    while queue:
        nearer = queue.popleft()
        for link in links:
            if link.dst.dpid == nearer and link.src.dpid not in ports:
                ports[link.src.dpid] = link.src.port_no
                queue.append(link.src.dpid)
    return ports


def add_rule(datapath: Any, match: Any, port: int, **fields: int) -> None:
    output = parser.OFPActionOutput(port, ofp.OFPCML_NO_BUFFER)
    instructions = [parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, [output])]
    datapath.send_msg(parser.OFPFlowMod(datapath, match=match, instructions=instructions, **fields))


def send(datapath: Any, ports: list[int], data: bytes) -> None:
    actions = [parser.OFPActionOutput(port) for port in ports]
    datapath.send_msg(parser.OFPPacketOut(datapath, ofp.OFP_NO_BUFFER, ofp.OFPP_CONTROLLER, actions, data))
