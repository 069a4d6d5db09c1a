import { countOf } from '../../input/wording.ts';
import type { ProbeReport } from '../../steps/probe/result.ts';
import { formatFirstCause, listRules } from './rules.ts';
import { clean, paint, type Style } from './text.ts';
import { drawTree, MAX_LEAVES } from './tree.ts';

/** Failures that say no more than the remarks at the leaves. */
const DRAWN = /^(?:(?:paths|one-of): unexpected|via: delivered by) /;

const MARKS = { passed: ['✓', 'green'], failed: ['✗', 'red'], known: ['!', 'yellow'] } as const;

export function formatMark(state: keyof typeof MARKS, style: Style): string {
  const [mark, color] = MARKS[state];
  return paint(mark, color, style);
}

export function listFailures({ failures, knownFailures = [] }: ProbeReport): string[] {
  return [...failures, ...knownFailures];
}

export function formatProbe(probe: ProbeReport, style: Style, traffic = formatTraffic(probe)): string[] {
  const failures = listFailures(probe);
  const state = probe.failures.length > 0 ? 'failed' : failures.length > 0 ? 'known' : 'passed';
  const ends = probe.to === null ? probe.from : `${probe.from} → ${probe.to}`;
  const isDrawn = probe.tree.some(({ remark }) => remark);
  const body = [
    ...(state === 'passed' ? [] : formatExpected(probe, style)),
    ...drawTree(probe.tree, style),
    ...(state === 'passed' ? [] : style.verbose ? listRules([probe.tree], style) : formatFirstCause(probe, style)),
    ...probe.tree.flatMap(({ unknown }) =>
      unknown ? `${paint('not known', 'yellow', style)}  ${clean(unknown)}` : [],
    ),
    ...(probe.exceptions ?? []).map((text) => `${paint('the controller raised', 'yellow', style)}  ${clean(text)}`),
    ...(probe.ambiguous ? [paint('ambiguous: the observations fit more than one tree', 'yellow', style)] : []),
    ...failures.filter((failure) => !(isDrawn && DRAWN.test(failure))).map(clean),
  ];
  const title = `${formatMark(state, style)} ${clean(ends)}  ${traffic}`;
  return [title.trimEnd(), ...body.map((line) => `  ${line}`)];
}

export function formatTraffic({ packet, isExample }: { packet: string; isExample?: boolean }): string {
  return `${isExample ? 'for example: ' : ''}${clean(packet.trim())}`;
}

function formatExpected({ expected = [] }: ProbeReport, style: Style): string[] {
  const lines = expected.slice(0, MAX_LEAVES).map((path) => clean(path.join(' → ')));
  const hidden = expected.length - lines.length;
  if (hidden > 0) lines.push(`… ${countOf(hidden, 'more path')} in report.json`);
  return lines.map((line, index) => `${index === 0 ? paint('expected', 'dim', style) : '        '}  ${line}`);
}
