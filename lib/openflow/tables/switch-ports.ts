import { RESERVED_PORT } from '../protocol.ts';
import type { Bucket, ReservedPort, Rule, Slice } from '../rules/rule.ts';
import type { ModelPacket } from './packet.ts';
import { addGap, type PipelineResult } from './pipeline-result.ts';
import type { PortMarks } from './port-marks.ts';
import type { SwitchTables } from './switch-tables.ts';

const IN_PORT: Slice = { field: 'inPort', offset: 0, bits: 16 };
const OUTPUT_NAMES = ['in_port', 'normal', 'flood', 'all', 'controller'] as const;
export const RESERVED = new Map<number, ReservedPort>(OUTPUT_NAMES.map((name) => [RESERVED_PORT[name], name]));
const USES_NORMAL = 'uses NORMAL, whose choice depends on the addresses that it has learnt';

/** The ports of a switch, as one packet meets them. What they pass or hold back is added to `passage`. */
export class SwitchPorts<P extends ModelPacket> {
  readonly #tables: SwitchTables;
  readonly #livePorts: number[];
  readonly #passage: PipelineResult<P>;

  constructor(tables: SwitchTables, livePorts: number[], passage: PipelineResult<P>) {
    this.#tables = tables;
    this.#livePorts = livePorts;
    this.#passage = passage;
  }

  refuses(packet: P): boolean {
    return this.#tables.marks.size > 0 && this.#isBlocked(packet.read(IN_PORT), 'noReceive');
  }

  output(port: number | ReservedPort, packet: P, rule: Rule): void {
    const inPort = packet.read(IN_PORT);
    if (port === 'normal') addGap(this.#passage, this.#tables, rule, USES_NORMAL);
    else if (port === 'controller' || (port === 'in_port' && RESERVED.get(inPort) === 'controller'))
      this.#passage.packetInRules.push(rule);
    else if (port === 'in_port') this.#emit(inPort, packet);
    else if (port === 'flood' || port === 'all') {
      for (const other of this.#livePorts) {
        if (other !== inPort && !(port === 'flood' && this.#isBlocked(other, 'noFlood'))) this.#emit(other, packet);
      }
    } else if (port === 'local' && !this.#livePorts.includes(RESERVED_PORT.local)) this.#passage.toLocal = true;
    else if (port === 'local') {
      if (inPort !== RESERVED_PORT.local) this.#emit(RESERVED_PORT.local, packet);
    } else if (port !== inPort) this.#emit(port, packet);
  }

  #emit(port: number, packet: P): void {
    if (!this.#livePorts.includes(port) || this.#isBlocked(port, 'down') || this.#isBlocked(port, 'noForward')) return;
    const copy = packet.copy();
    copy.leave();
    this.#passage.outputs.push({ port, packet: copy });
  }

  #isBlocked(port: number, mark: keyof PortMarks): boolean {
    const why = this.#tables.marks.get(port)?.[mark];
    if (why) this.#passage.blocks.push(`port ${port} ${why}`);
    return why !== undefined;
  }

  isLive({ watchPort, watchGroup }: Bucket, seen: Set<number>): boolean {
    if (watchPort === undefined && watchGroup === undefined) return true;
    const isUp = (port: number) => this.#livePorts.includes(port) && !this.#tables.marks.get(port)?.down;
    if (watchPort && (isUp(watchPort) || RESERVED.get(watchPort) === 'controller')) return true;
    if (watchGroup === undefined || seen.has(watchGroup)) return false;
    seen.add(watchGroup);
    return this.#tables.groups.get(watchGroup)?.buckets.some((bucket) => this.isLive(bucket, seen)) ?? false;
  }
}
