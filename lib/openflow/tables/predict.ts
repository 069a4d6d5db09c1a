import type { Header } from '../../packet/header.ts';
import type { Rule } from '../rules/rule.ts';
import { type Commit, ModelPacket } from './packet.ts';
import { runPipeline } from './pipeline.ts';
import type { BucketChooser } from './select.ts';
import type { SwitchTables } from './switch-tables.ts';

export interface ArrivingPacket {
  inPort: number;
  header: Header;
  /** The ports whose links are up. Nothing comes out of any other. */
  livePorts: number[];
  /** All the connections that the switches know of. Without it, what `ct` does is a gap. */
  commits?: Commit[];
  /** Without it, what a select group does is a gap. */
  choose?: BucketChooser;
}

export interface Prediction {
  /** In the order matched. It ends at the first gap, so each of them did match. */
  rules: Rule[];
  /** The tables that had no rule for the packet, up to the first gap. */
  missedTables: number[];
  outputs: { port: number; header: Header; commits?: Commit[] }[];
  toController: boolean;
  toLocal?: boolean;
  /** The meters that may discard it, each with the number of outputs that come before it. */
  meters?: { id: number; outputCount: number }[];
  /** The ports that hold a copy back, such as "port 2 is marked NO_FLOOD". */
  blocks?: string[];
  /** A sentence that says why the rest cannot be trusted. */
  gap?: string;
}

/** What a switch's tables say that it does with a packet. */
export function predictHop(tables: SwitchTables, arrival: ArrivingPacket): Prediction {
  const { inPort, header, livePorts, commits, choose } = arrival;
  const packet = new ModelPacket(header, commits);
  packet.enter(inPort);
  const { rules, outputs, packetInRules, toLocal, meters, blocks, gaps, missedTables, sure, isHashed } = runPipeline(
    tables,
    livePorts,
    packet,
    choose,
  );
  if (isHashed && !choose) {
    const gap = `A hash chooses among the buckets of a select group of ${tables.name}.`;
    return { rules: rules.slice(0, sure?.rules).slice(0, 1), missedTables: [], outputs: [], toController: false, gap };
  }
  return {
    rules: rules.slice(0, sure?.rules),
    missedTables: missedTables.slice(0, sure?.missedTables),
    outputs: outputs.map(({ port, packet: { header, commits } }) => ({ port, header, ...(commits && { commits }) })),
    toController: packetInRules.length > 0,
    ...(meters.length > 0 && { meters: meters.map(({ id, outputCount }) => ({ id, outputCount })) }),
    ...(blocks.length > 0 && { blocks: [...new Set(blocks)] }),
    ...(toLocal && { toLocal }),
    ...(gaps.length > 0 && { gap: gaps[0] }),
  };
}
