"""The image's default app: an OpenFlow 1.3 learning switch, for topologies with no cycle."""

from os_ken.base.app_manager import OSKenApp
from os_ken.controller.controller import Datapath
from os_ken.controller.handler import CONFIG_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.controller.ofp_event import EventOFPPacketIn, EventOFPSwitchFeatures
from os_ken.ofproto import ofproto_v1_3 as openflow
from os_ken.ofproto import ofproto_v1_3_parser as messages


class LearningSwitch(OSKenApp):  # type: ignore[misc]
    OFP_VERSIONS = [openflow.OFP_VERSION]

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        self.ports: dict[tuple[int, str], int] = {}

    @set_ev_cls(EventOFPSwitchFeatures, CONFIG_DISPATCHER)  # type: ignore[misc]
    def ask_for_packets(self, event: EventOFPSwitchFeatures) -> None:
        whole_packet = messages.OFPActionOutput(openflow.OFPP_CONTROLLER, openflow.OFPCML_NO_BUFFER)
        add_rule(event.msg.datapath, 0, {}, whole_packet)

    @set_ev_cls(EventOFPPacketIn, MAIN_DISPATCHER)  # type: ignore[misc]
    def forward(self, event: EventOFPPacketIn) -> None:
        switch, frame, in_port = event.msg.datapath, event.msg.data, event.msg.match["in_port"]
        destination, source = frame[:6].hex(":"), frame[6:12].hex(":")
        self.ports[switch.id, source] = in_port
        out_port = self.ports.get((switch.id, destination), openflow.OFPP_FLOOD)
        output = messages.OFPActionOutput(out_port)
        if out_port != openflow.OFPP_FLOOD:
            add_rule(switch, 10, {"in_port": in_port, "eth_src": source, "eth_dst": destination}, output)
        switch.send_msg(messages.OFPPacketOut(switch, openflow.OFP_NO_BUFFER, in_port, [output], frame))


def add_rule(switch: Datapath, priority: int, match: dict[str, int | str], action: object) -> None:
    apply = messages.OFPInstructionActions(openflow.OFPIT_APPLY_ACTIONS, [action])
    fields = messages.OFPMatch(**match)
    switch.send_msg(messages.OFPFlowMod(switch, priority=priority, match=fields, instructions=[apply]))
