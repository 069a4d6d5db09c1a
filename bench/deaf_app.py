"""A broken Ryu app: it has every packet sent to it, and does nothing with any."""

from typing import Any

from ryu.base.app_manager import RyuApp
from ryu.controller.handler import CONFIG_DISPATCHER, set_ev_cls
from ryu.controller.ofp_event import EventOFPSwitchFeatures
from ryu.ofproto import ofproto_v1_3 as openflow
from ryu.ofproto import ofproto_v1_3_parser as messages


class Deaf(RyuApp):  # type: ignore[misc]
    OFP_VERSIONS = [openflow.OFP_VERSION]

    @set_ev_cls(EventOFPSwitchFeatures, CONFIG_DISPATCHER)  # type: ignore[misc]
    def ask_for_all(self, event: Any) -> None:
        output = messages.OFPActionOutput(openflow.OFPP_CONTROLLER, openflow.OFPCML_NO_BUFFER)
        apply = messages.OFPInstructionActions(openflow.OFPIT_APPLY_ACTIONS, [output])
        event.msg.datapath.send_msg(messages.OFPFlowMod(event.msg.datapath, priority=0, instructions=[apply]))
