import { isHexDpid } from '../input/plain-data.ts';
import type { ProblemList } from '../input/problem-list.ts';
import { quote } from '../input/wording.ts';
import { type Claim, reportCollisions } from './collisions.ts';
import type { SwitchNode } from './data-plane.ts';
import type { DraftSwitch } from './draft.ts';

export function resolveSwitches(drafts: DraftSwitch[], problems: ProblemList): SwitchNode[] {
  const claims: Claim[] = [];
  const switches = drafts.map(({ name, dpid: written, label, standalone }, index) => {
    const value = written ? readDpid(written, problems) : BigInt(index + 1);
    const dpid = (value ?? 0n).toString(16).padStart(16, '0');
    if (value) claims.push({ owner: name, value: dpid, written });
    return { name: name.text, dpid, ...(label && { label }), ...(standalone && { standalone }) };
  });
  reportCollisions(claims, { noun: 'dpid', canShare: false }, problems);
  return switches;
}

function readDpid({ text, place, isPlain }: Required<DraftSwitch>['dpid'], problems: ProblemList): bigint | undefined {
  const literal = isHexDpid({ text, isPlain }) ? `0x${text}` : text;
  const value = /^(\d{1,32}|0x[\da-f]{1,32})$/i.test(literal) ? BigInt(literal) : 0n;
  if (value > 0n && value < 2n ** 64n) return value;
  return problems.add(
    place,
    `${quote(text)} is not a dpid; write a number from 1 to 2^64 - 1, as 42, 0x2a or 16 hex digits`,
  );
}
