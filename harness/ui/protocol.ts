import { z } from 'zod';
import type { StepReport } from '../../lib/result/report.ts';
import type { ProbeReport } from '../../lib/steps/probe/result.ts';

const position = z.int().min(0);

/** All that the page may ask. Each field is a name, a filter or a position: none can hold a step. */
export const pageRequest = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('probe'), from: z.string(), to: z.string().nullable(), packet: z.string() }),
  z.strictObject({ kind: z.literal('discover'), from: z.string(), packet: z.string() }),
  z.strictObject({ kind: z.literal('ping'), from: z.string(), to: z.string() }),
  z.strictObject({
    kind: z.literal('connect'),
    from: z.string(),
    to: z.string(),
    port: z.int(),
    protocol: z.enum(['tcp', 'udp']),
  }),
  z.strictObject({ kind: z.literal('link'), link: position, up: z.boolean() }),
  z.strictObject({ kind: z.literal('table'), switch: z.string() }),
  z.strictObject({ kind: z.literal('recall'), step: position }),
  z.strictObject({ kind: z.literal('script') }),
]);

export type PageRequest = z.infer<typeof pageRequest>;

/** A step that has run. */
export interface HistoryEntry {
  step: StepReport;
  /** The probe, the packets of a ping or a connection, or one probe for each of a discovery's first groups. */
  probes: ProbeReport[];
  /** Positions in the data-plane's links, as they were after the step. */
  downLinks: number[];
  /** In a few words: `delivered to h2; 1 path`. */
  result: string;
  yaml: string;
}

/** Sent to every open page, after each change. */
export interface LabState {
  downLinks: number[];
  /** The latest steps, oldest first. */
  history: { step: number; title: string; result: string }[];
  /** Why the lab is gone. */
  ended?: string;
}

export interface Mistake {
  error: string;
  /** Present when the mistake is in the filter: characters from its start. */
  offset?: number;
}

export type Reply = { entry: HistoryEntry } | { text: string };

/** A request that is not carried out. The lab goes on. */
export class Refusal extends Error {
  readonly status: number;
  readonly offset: number | undefined;

  constructor(status: number, message: string, offset?: number) {
    super(message);
    this.status = status;
    this.offset = offset;
  }
}
