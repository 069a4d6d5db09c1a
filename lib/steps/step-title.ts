import type { Step } from '../scenario/scenario.ts';
import { formatLink } from '../topology/data-plane.ts';

/** What a step does, in a few words. */
export function titleStep(step: Step): string {
  return `${step.kind} ${describeObject(step)}`.trim();
}

function describeObject(step: Step): string {
  switch (step.kind) {
    case 'probe':
      return `${describePairs(step.pairs)}  ${step.packet.text}`;
    case 'discover':
      return `from ${describeNames(step.sources, 'hosts')}  ${step.packet.text}`;
    case 'ping':
      return describePairs(step.pairs);
    case 'exec': {
      const isShell = step.command[0] === 'sh' && step.command[1] === '-c';
      const [line = '', more] = step.command
        .slice(isShell ? 2 : 0)
        .join(' ')
        .trim()
        .split('\n');
      return `on ${step.on}: ${line.slice(0, 100)}${more !== undefined || line.length > 100 ? ' …' : ''}`;
    }
    case 'wait':
      return `${step.durationMs / 1000}s`;
    case 'link-down':
    case 'link-up':
      return step.links.map(formatLink).join(', ');
    case 'switch-down':
    case 'switch-up':
      return step.switch;
    case 'controller-down':
    case 'controller-up':
      return '';
    case 'add-rules':
      return `on ${describeNames([...step.rules.keys()], 'switches')}`;
    case 'delete-rules':
      return `on ${describeNames([...step.selectors.keys()], 'switches')}`;
  }
}

function describePairs(pairs: { from: string; to: string | null }[]): string {
  const sources = pairs.map(({ from }) => from);
  const targets = pairs.flatMap(({ to }) => to ?? []);
  return [sources, ...(targets.length > 0 ? [targets] : [])].map((names) => describeNames(names, 'hosts')).join(' → ');
}

function describeNames(names: string[], plural: string): string {
  const distinct = [...new Set(names)];
  return distinct.length > 3 ? `${distinct.length} ${plural}` : distinct.join(', ');
}
