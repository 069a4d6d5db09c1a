import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { TextError } from '../../../lib/input/problem.ts';
import { BUILDABLE, parseFilter } from '../../../lib/packet/filter.ts';
import { expression, hosts } from './samples.ts';

const parse = (text) => parseFilter(text, hosts).headers;
function refusal(text) {
  try {
    parse(text);
  } catch (error) {
    if (error instanceof TextError) return error;
    throw error;
  }
}

test('empty text is any packet', () => assert.ok(parse(' ').equals(BUILDABLE)));

for (const [text, same] of [
  ['ttl 5', 'ip[8] = 5 or ip6[7] = 5'],
  ['ip dscp 46', 'ip[1] >> 2 = 46'],
  ['tcp and vlan 10', 'vlan 10 and tcp'],
  ['vlan 10 or 20', 'vlan and (ether[14:2] & 0xfff = 10 or ether[14:2] & 0xfff = 20)'],
  ['dst h2', 'dst host 10.0.0.2 or fd00::2'],
  ['ether dst h2', 'ether dst 00:00:00:00:00:02'],
  ['net 10/8', 'net 10.0.0.0/8'],
]) {
  test(`${text} means ${same}`, () => assert.ok(parse(text).equals(parse(same))));
}

for (const [text, offset, message] of [
  ['tpc port 80', 0, 'found "tpc"'],
  ['tcp dst prot 80', 8, 'did you mean "port"?'],
  ['port htttp', 5, 'did you mean "http"?'],
  ['port 70000', 5, 'a port from 0 to 65535'],
  ['udp port http', 9, 'is a tcp service; write 80'],
  ['tcp 80', 4, 'expected "and" or "or"'],
  ['host h3', 5, 'did you mean "h'],
  ['host 10.0.0.0/8', 13, 'write "net"'],
  ['net 10.1.2.3/16', 4, 'did you mean "10.1.0.0"?'],
  ['(tcp', 4, 'expected ")"'],
  ['tcp)', 3, 'closes nothing'],
  ['tcp and', 7, 'found the end of the filter'],
  ['tcp and udp', 0, 'no packet satisfies'],
  ['ether proto 5', 0, 'no packet that flowtree can build'],
  ['len > 100', 0, '"len" is not supported'],
  ['tcp[4:4] = 1', 0, 'tcp[4:4] is not supported'],
  ['ether[14] = 1', 0, 'only in a VLAN tag'],
  ['ip[12:4] = ip[16:4]', 9, 'compare each to a number'],
  [`${'('.repeat(5000)}tcp${')'.repeat(5000)}`, 200, 'nested more than 200'],
  ['tcp or '.repeat(200_000), 0, 'longer than'],
]) {
  test(`refuses ${text.slice(0, 30)}`, () => {
    assert.match(refusal(text).message, message);
    assert.is(refusal(text).offset, offset);
  });
}

test('long chains need no stack', () => {
  assert.ok(parse(`${'udp and tcp or '.repeat(20_000)}${'not '.repeat(20_000)}tcp`).equals(parse('tcp')));
  const list = Array.from({ length: 4096 }, (_, n) => `10.0.${n >> 8}.${n & 255}`);
  assert.ok(parse(`host ${list.join(' or ')}`).equals(parse('net 10.0.0.0/20')));
});

test('any text gives a set or a TextError', () => {
  const pieces = fc.sample(expression, { seed: 1, numRuns: 100 }).flatMap((text) => text.split(/ |(?=[[\]()/])/));
  const piece = fc.constantFrom(
    ...new Set(pieces),
    'constructor',
    'ttl',
    'h1',
    '\\',
    ':',
    '-',
    '/',
    '%',
    '99999999999',
  );
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.array(piece, { maxLength: 6 }).map((words) => words.join(' ')),
    fc
      .tuple(expression, fc.nat(60), fc.nat(6), piece)
      .map(([s, at, cut, put]) => s.slice(0, at) + put + s.slice(at + cut)),
  );
  const property = fc.property(text, (typed) => {
    const error = refusal(typed);
    return error ? error.offset >= 0 && error.offset <= typed.length : parse(typed).minus(BUILDABLE).isEmpty();
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test.run();
