import type { Rule } from '../rules/rule.ts';
import type { ModelPacket } from './packet.ts';
import type { SwitchTables } from './switch-tables.ts';

/** What a switch does with one packet. */
export interface PipelineResult<P extends ModelPacket> {
  rules: Rule[];
  outputs: { port: number; packet: P }[];
  /** The rules that sent it to the controller. */
  packetInRules: Rule[];
  /** A rule names the switch's own port, LOCAL, as an output. */
  toLocal?: boolean;
  /** The meters that it met, each with the number of outputs before it. It is taken to pass them all. */
  meters: { id: number; rule: Rule; outputCount: number }[];
  /** The ports that held a copy back, such as "port 2 is marked NO_FLOOD". */
  blocks: string[];
  /** Sentences that say why this may not be what happens. */
  gaps: string[];
  /** The tables that had no rule for it. */
  missedTables: number[];
  /** How many of `rules` and of `missedTables` came before the first gap. The later ones are guesses. */
  sure?: { rules: number; missedTables: number };
  /** It met a select group with several buckets to choose from. */
  isHashed?: true;
}

export function nameRule({ name }: SwitchTables, { table, text }: Rule): string {
  return `The rule "${text}" in table ${table} of ${name}`;
}

/** Notes that the model may be wrong from this rule on. */
export function addGap(result: PipelineResult<ModelPacket>, tables: SwitchTables, rule: Rule, why: string): void {
  result.sure ??= { rules: result.rules.length, missedTables: result.missedTables.length };
  result.gaps.push(`${nameRule(tables, rule)} ${why}.`);
}
