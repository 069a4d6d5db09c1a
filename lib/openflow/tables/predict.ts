import type { Header } from '../../packet/header.ts';
import type { Rule } from '../rules/rule.ts';
import { ModelPacket } from './packet.ts';
import { runPipeline } from './pipeline.ts';
import type { SwitchTables } from './switch-tables.ts';

export interface ArrivingPacket {
  inPort: number;
  header: Header;
  /** The ports whose links are up. Nothing comes out of any other. */
  livePorts: number[];
}

export interface Prediction {
  /** In the order matched. A table that has no rule for the packet adds none. */
  rules: Rule[];
  outputs: { port: number; header: Header }[];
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
export function predictHop(tables: SwitchTables, { inPort, header, livePorts }: ArrivingPacket): Prediction {
  const packet = new ModelPacket(header);
  packet.enter(inPort);
  const { rules, outputs, packetInRules, toLocal, meters, blocks, gaps } = runPipeline(tables, livePorts, packet);
  return {
    rules,
    outputs: outputs.map((output) => ({ port: output.port, header: output.packet.header })),
    toController: packetInRules.length > 0,
    ...(meters.length > 0 && { meters: meters.map(({ id, outputCount }) => ({ id, outputCount })) }),
    ...(blocks.length > 0 && { blocks: [...new Set(blocks)] }),
    ...(toLocal && { toLocal }),
    ...(gaps.length > 0 && { gap: gaps[0] }),
  };
}
