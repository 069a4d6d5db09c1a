import type { MessageCounts } from '../../../lib/metrics/metrics.ts';
import { type Inspected, isFlowMod } from '../../../lib/openflow/inspect.ts';
import { isPlainFlowMod } from '../../../lib/openflow/plain-flow-mod.ts';
import { isDiscoveryFrame } from '../../../lib/packet/discovery.ts';
import { isOfWatch, readTag } from '../../../lib/packet/tag.ts';
import type { ChannelSide } from './control-channel.ts';
import { ControllerPace } from './controller-pace.ts';

/** Counts and times the messages that the tap relays. */
export class MessageTally {
  /** What has been relayed so far. The search for links is left out, since its messages grow with time alone. */
  readonly counts: MessageCounts = { packetIns: 0, packetOuts: 0, flowMods: 0 };
  pace = new ControllerPace();
  /** The controller's changes to tables so far, and those of them that may have brought a rule with state. */
  changeCount = 0;
  unplainChangeCount = 0;
  /** The number of messages relayed so far, not counting echoes, nor a watch's probes, which never stop. */
  messageCount = 0;
  /** When a switch last shook hands, and when the controller last changed a table. */
  lastHandshakeMs = 0;
  lastTableChangeMs = 0;

  /** How long ago a switch last shook hands, or the controller last changed a table. */
  get unchangedMs(): number {
    return performance.now() - Math.max(this.lastHandshakeMs, this.lastTableChangeMs);
  }

  note(from: ChannelSide, message: Buffer, inspected: Inspected): void {
    if (!('frame' in inspected)) this.counts.flowMods += Number(from === 'controller' && isFlowMod(message));
    else if (!isDiscoveryFrame(inspected.frame)) {
      this.counts[inspected.kind === 'packet-in' ? 'packetIns' : 'packetOuts']++;
      this.pace.note(inspected);
    }
    const isWatched = 'frame' in inspected && isOfWatch(readTag(inspected.frame));
    if (!inspected.kind.startsWith('echo') && !isWatched) this.messageCount++;
    if (inspected.kind === 'features-reply') this.lastHandshakeMs = performance.now();
    if (inspected.kind === 'table-change') {
      this.lastTableChangeMs = performance.now();
      this.changeCount++;
      this.unplainChangeCount += Number(!isPlainFlowMod(message));
    }
  }
}
