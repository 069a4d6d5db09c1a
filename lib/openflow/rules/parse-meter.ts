import { suggest } from '../../input/suggest.ts';
import { readMeterId } from './references.ts';
import type { Meter } from './rule.ts';
import { readInteger } from './values.ts';
import { cut, quoteSpan, readLine, refuse, type Span, splitWords, type Word } from './words.ts';

const EXAMPLE = 'meter=1,kbps,band=type=drop,rate=1000';
const UNITS = ['kbps', 'pktps'];
const FLAGS = [...UNITS, 'burst', 'stats'];
/** Open vSwitch's userspace datapath has room for this many. */
const MAX_BANDS = 8;

/** Reads a meter in the syntax of `ovs-ofctl add-meter`. Throws a `TextError`, as `parseRule` does. */
export function parseMeter(text: string): Meter {
  const line = readLine(text);
  const start = /(?<=^|[\s,])bands?=/.exec(line.text);
  if (!start) return refuse(line, `the meter has no band; write ${EXAMPLE}`);
  const head = indexWords(splitWords(cut(line, 0, start.index)), ['meter', ...FLAGS]);
  const id = readMeterId(head.get('meter') ?? refuse(line, 'the meter has no id; start it with meter=1'));
  const flags = FLAGS.filter((flag) => head.has(flag));
  for (const flag of flags) {
    const value = head.get(flag);
    if (value?.text) refuse(value, `${flag} takes no value; a rate goes in a band, as in ${EXAMPLE}`);
  }
  if (UNITS.filter((unit) => head.has(unit)).length !== 1) refuse(line, 'a meter has one unit; give kbps or pktps');
  const bands = splitBands(cut(line, start.index + start[0].length)).map((band) => readBand(band, head.has('burst')));
  return { id, text: `meter=${id},${flags.join(',')},bands=${bands.join(',')}` };
}

function splitBands(span: Span): [Word, ...Word[]][] {
  const bands: [Word, ...Word[]][] = [];
  for (const word of splitWords(span)) {
    if (/^bands?$/.test(word.key.text)) refuse(word.key, 'write "bands=" once; each "type=" after it starts a band');
    if (word.key.text === 'type' || bands.length === 0) bands.push([word]);
    else bands.at(-1)?.push(word);
    if (bands.length > MAX_BANDS) refuse(word.key, `a meter has at most ${MAX_BANDS} bands; remove some`);
  }
  return bands.length > 0 ? bands : refuse(span, 'the band is empty; add type=drop,rate=1000');
}

function readBand(words: [Word, ...Word[]], hasBurst: boolean): string {
  const [{ key, value: type, whole }] = words;
  if (key.text !== 'type') refuse(key, 'a band starts with its type; write type=drop');
  if (type.text !== 'drop') refuse(type, `Open vSwitch has no band of type ${quoteSpan(type)}; use type=drop`);
  const band = indexWords(words, ['type', 'rate', 'burst_size']);
  const rate = readPositive(band.get('rate') ?? refuse(whole, 'the band has no rate; add rate=1000'), 'rate');
  const burst = band.get('burst_size');
  if (burst && !hasBurst) refuse(burst, 'burst_size needs the flag "burst"; add it before the bands');
  if (!burst && hasBurst) refuse(whole, 'the meter has the flag "burst", so each band needs a burst_size; add one');
  return `type=drop,rate=${rate}${burst ? `,burst_size=${readPositive(burst, 'burst_size')}` : ''}`;
}

function readPositive(span: Span, name: string): bigint {
  return readInteger(span, name, 32) || refuse(span, `${name} cannot be 0; use 1 or more`);
}

function indexWords(words: Word[], known: string[]): Map<string, Span> {
  const values = new Map<string, Span>();
  for (const { key, value } of words) {
    if (!known.includes(key.text)) {
      refuse(key, `unknown meter key ${quoteSpan(key)}${suggest(key.text, known) || `; write ${EXAMPLE}`}`);
    }
    if (values.has(key.text)) refuse(key, `${key.text} is given twice; keep one`);
    values.set(key.text, value);
  }
  return values;
}
