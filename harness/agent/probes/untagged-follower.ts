import { UntaggedCopies } from '../../../lib/capture/untagged-copies.ts';
import type { Port } from '../../../lib/topology/data-plane.ts';
import { LabError } from '../../sandbox/lab-error.ts';
import type { LabPort } from '../../sandbox/layout.ts';
import type { PacketListener } from '../control/control-tap.ts';
import type { Captured } from '../kernel/capture-ring.ts';
import { ANSWERED_OUT_OF_TURN } from './ignored-probes.ts';
import type { JourneyRecorder } from './journey-recorder.ts';

/** What in the lab can take a probe's tag off. */
interface Causes {
  rulesCut: boolean;
  hasController: boolean;
}

/** Untagged copies that still come to switches this often after their storm was stopped will circle for ever. */
const MAX_ARRIVALS_AFTER_STORM = 5000;
const UNSURE =
  'it may have gone on without its tag, and that copy cannot be told from other packets; ' +
  'stop other traffic while probing, and see capture.pcapng';

/** Adds to the journeys in flight the copies that have lost their tag, and marks those where that is not certain. */
export class UntaggedFollower {
  readonly #ports: LabPort[];
  readonly #copies = new UntaggedCopies<JourneyRecorder>(() => performance.now());
  #journeys: JourneyRecorder[] = [];
  /** The journeys that ended last or are still waiting, where the controller still had a copy. */
  #unanswered: JourneyRecorder[] = [];
  #causes: Causes = { rulesCut: false, hasController: false };
  #arrivalsAfterStorm = 0;

  constructor(ports: LabPort[]) {
    this.#ports = ports;
  }

  start(journeys: JourneyRecorder[], causes: Causes): void {
    // A command can install a rule that cuts, but probes then go one by one. So other batches need no following.
    this.#journeys = causes.rulesCut || causes.hasController || journeys.length === 1 ? journeys : [];
    this.#causes = causes;
    this.#arrivalsAfterStorm = 0;
    this.#copies.follow(this.#journeys);
  }

  /** Marks as lost the journeys whose tree could lack a copy, or hold another probe's. */
  finish(hasMissedFrames: boolean): void {
    const { rulesCut, hasController } = this.#causes;
    const journeys = this.#journeys;
    for (const journey of journeys) {
      if (!(journey.isUnsure || hasMissedFrames) || journey.record.isCut) continue;
      if (rulesCut || journey.record.untagged || (hasController && journey.hasDeadEnd)) journey.record.doubt = UNSURE;
    }
    // The whole batch is sent again, so none of it may count when the capture is analyzed.
    if (journeys.some(({ record }) => record.doubt || record.isCrowded))
      for (const { record } of journeys) record.isLost = true;
    this.#unanswered = [
      ...this.#unanswered.filter(({ record }) => record.isWaiting),
      ...journeys.filter(({ withController, record }) => withController.count > 0 && !record.isCut),
    ];
    this.#journeys = [];
    this.#copies.follow([]);
  }

  /** Takes an untagged frame from a port. Returns the journey that it is part of, if any. */
  takeFrame(portIndex: number, timeNs: number, captured: Captured): JourneyRecorder | undefined {
    const port = this.#ports[portIndex];
    if (port === undefined) return undefined;
    const { outgoing, frame } = captured;
    const journey = outgoing
      ? this.#copies.takeEgress(port.node, port.peer, frame, timeNs)
      : this.#copies.takeIngress(port, frame);
    if (journey === undefined) return undefined;
    if (!journey.record.isCut) journey.addUntagged(portIndex, timeNs, captured);
    else if (!outgoing && ++this.#arrivalsAfterStorm > MAX_ARRIVALS_AFTER_STORM)
      throw new LabError(
        `no verdict: a copy of a probe lost its tag and loops through ${port.node}, where nothing can stop it`,
      );
    return journey;
  }

  /** Takes an untagged frame that a shaped link lost. Returns the journey that it was part of, if any. */
  takeLoss(to: Port, frame: Uint8Array): JourneyRecorder | undefined {
    return this.#copies.takeOffLink(to, frame);
  }

  /** Takes a packet-in or packet-out with no tag. Returns the journey that it is part of, if any. */
  takeMessage(name: string, message: Parameters<PacketListener>[1]): JourneyRecorder | undefined {
    const { frame, inPort } = message;
    if (message.kind === 'packet-in') return this.#copies.takePacketIn(name, frame);
    const hasData = frame.length > 0;
    const candidates = [...this.#journeys, ...this.#unanswered];
    // A packet-out with no output makes no copy, whatever it holds. Ryu even garbles its data.
    const journey =
      hasData && message.outputs.length > 0 ? this.#copies.takePacketOut(name, frame, candidates) : undefined;
    if (journey?.record.isWaiting) throw new LabError(ANSWERED_OUT_OF_TURN);
    if (journey && !this.#journeys.includes(journey)) {
      throw new LabError(
        'a probe moved again after its journey seemed over, so its tree is wrong; ' +
          'if the controller is this slow, raise its "answer-timeout"',
      );
    }
    for (const { withController } of journey ? [] : this.#journeys)
      withController.noteOther({ switch: name, inPort, outputs: message.outputs }, frame);
    return journey;
  }
}
