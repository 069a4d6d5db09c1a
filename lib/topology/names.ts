import { suggest } from '../input/suggest.ts';
import { quote } from '../input/wording.ts';

export type NodeKind = 'host' | 'switch';

/** Why a node cannot have this name, if it cannot. */
export function findNameFault(name: string): string | undefined {
  if (name.trim() === '') return 'it is empty';
  if (name === 'all' || name === 'destination') return 'steps give that word a meaning of its own';
  if (/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/u.test(name)) return 'it holds a control character';
  if (name !== name.trim()) return 'it starts or ends with a space';
  if (name.includes('--')) return '"--" joins the ends of a link';
  if (/->|→/.test(name)) return 'an arrow joins the nodes of a path';
  if (/:\d+$/.test(name)) return 'its end reads as a port number';
  return undefined;
}

/** Reports an unknown name as a host or as a switch, whichever the node that was likely meant is. */
export function describeUnknownNode(name: string, kinds: Map<string, NodeKind>, where = ''): string {
  const suggestion = suggest(name, kinds.keys());
  const meant = /"(.*)"/s.exec(suggestion)?.[1];
  return `unknown ${kinds.get(meant ?? '') ?? 'node'} ${quote(name)}${where}${suggestion}`;
}
