import { listPaths } from '../../flow-tree/flow-tree.ts';
import type { Report, ScenarioReport } from '../../result/report.ts';
import type { HopReport, ProbeReport } from '../../steps/probe/result.ts';
import type { DataPlane } from '../../topology/data-plane.ts';
import type { Drawings } from '../plot/plot.ts';

/** What index.html embeds. Whatever repeats is stored once, and named by its position. */
export interface PageData extends Omit<Report, 'scenarios'> {
  scenarios: PageScenario[];
  topologies: DataPlane[];
  shapes: HopShape[];
  texts: string[];
  drawings?: Drawings;
}

export interface PageScenario extends Omit<ScenarioReport, 'probes' | 'traces' | 'topology'> {
  topology: number;
  /** Failures first. */
  probes: PageProbe[];
  /** These counts include the probes that were left out of the page. */
  totals: { probes: number; failed: number; groups: number };
  /** Relative to `folder`. */
  files: string[];
  treesNote?: string;
}

export type HopShape = Omit<HopReport, 'parent' | 'egressNs' | 'ingressNs'>;

export type PageProbe = [
  position: number,
  step: number,
  from: string,
  to: string | null,
  packet: number,
  header: number,
  outcome: ProbeReport['outcome'],
  /** Four for each hop: shape, parent, egressNs and ingressNs. */
  hops: (number | null)[],
  rare: Partial<
    Pick<ProbeReport, 'failures' | 'knownFailures' | 'expected' | 'strays' | 'ambiguous' | 'exceptions' | 'isExample'>
  > & {
    /** Its tree's files, without the extension. */
    file?: string;
  },
];

/** A tree of a watch has `atMs`, and no position among the probes. */
export type ShownProbe = ProbeReport & { position: number; file?: string; atMs?: number };

/** The pages draw traces as they do probes. The traces come last, so that each probe keeps its position. */
export function joinTraces({ traces = [], ...scenario }: ScenarioReport): ScenarioReport {
  return { ...scenario, probes: traces.length > 0 ? [...scenario.probes, ...traces] : scenario.probes };
}

/** A probe's tree is only rebuilt when it is read. */
export function unpackProbe(packed: PageProbe, { shapes, texts }: PageData): ShownProbe {
  const [position, step, from, to, packet, header, outcome, hops, rare] = packed;
  return {
    ...{ position, step, from, to, outcome, packet: texts[packet] ?? '', header: texts[header] ?? '' },
    ...{ failures: [], ambiguous: false, ...rare },
    get tree() {
      return Array.from({ length: hops.length / 4 }, (_, index) => {
        const [shape, parent = null, egressNs = null, ingressNs = null] = hops.slice(4 * index, 4 * index + 4);
        return { ...(shapes[shape ?? 0] as HopShape), parent, egressNs, ingressNs };
      });
    },
    get paths() {
      return listPaths({ hops: this.tree });
    },
  };
}

/** 0 for a failure, 1 for a known failure, and 2 for the rest. */
export function rankProbe({ failures, knownFailures }: ProbeReport): 0 | 1 | 2 {
  return failures.length > 0 ? 0 : knownFailures?.length ? 1 : 2;
}
