import { IP_PROTO } from '../protocols.ts';
import { calculateNumbers } from './comparison.ts';
import { type FrameReader, IP6_HEADER_BYTES } from './frame-reader.ts';
import { type Arithmetic, type Comparison, isNetworkProtocol, isProtocol, type Load } from './syntax.ts';

/** Whether a frame has the protocols that a comparison names, and its bytes satisfy it. */
export function compareFrame(reader: FrameReader, comparison: Comparison, isOfScenario: boolean): boolean {
  const sides = [comparison.left, comparison.right];
  if (!sides.every((side) => hasProtocols(reader, side, isOfScenario))) return false;
  const [left, right] = [evaluate(reader, comparison.left), evaluate(reader, comparison.right)];
  const relation = comparison.relation.text;
  if (relation === '!=') return left !== right;
  return relation.includes(left < right ? '<' : left > right ? '>' : '=');
}

/** libpcap 1.10 checks only the first operand of a calculation, so to tcpdump `2 & tcp[13] != 0` does not imply TCP. */
function hasProtocols(reader: FrameReader, value: Arithmetic, checksAll: boolean): boolean {
  if (typeof value === 'number' || value.kind === 'length') return true;
  const has = (part: Arithmetic) => hasProtocols(reader, part, checksAll);
  if (value.kind === 'negation') return has(value.operand);
  if (value.kind === 'calculation') {
    return has(value.first) && (!checksAll || value.rest.every(({ operand }) => has(operand)));
  }
  const name = value.protocol.text;
  if (!isProtocol(name)) return has(value.start);
  if (isNetworkProtocol(name)) return has(value.start) && reader.hasProtocol(name);
  if (name === 'icmp6') {
    return has(value.start) && reader.hasProtocol('ip6') && reader.readNetwork(6, 1) === IP_PROTO.icmp6;
  }
  return reader.hasProtocol('ip') && has(value.start) && reader.hasProtocol(name) && !reader.isLaterIpv4Fragment();
}

function evaluate(reader: FrameReader, value: Arithmetic): number {
  if (typeof value === 'number') return value;
  if (value.kind === 'length') return reader.originalLength;
  if (value.kind === 'load') return load(reader, value);
  if (value.kind === 'negation') return -evaluate(reader, value.operand) >>> 0;
  let result = evaluate(reader, value.first);
  for (const { operator, operand } of value.rest) {
    const right = evaluate(reader, operand);
    if (right === 0 && (operator.text === '/' || operator.text === '%')) reader.isRejected = true;
    result = calculateNumbers(operator.text, result, right);
  }
  return result;
}

function load(reader: FrameReader, { protocol: { text: name }, start, size }: Load): number {
  const at = evaluate(reader, start);
  if (!isProtocol(name)) return reader.read(at, size);
  if (isNetworkProtocol(name)) return reader.readNetwork(at, size);
  return reader.readNetwork(name === 'icmp6' ? IP6_HEADER_BYTES + at : (reader.measureIpv4Header() + at) >>> 0, size);
}
