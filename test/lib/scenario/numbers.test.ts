import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { writeExactJson } from '../../../lib/input/plain-data.ts';
import { LINEAR, listProblems, read } from './reading.ts';

const withOption = (text) => `${LINEAR}controller: { app: a.js, options: { n: ${text} } }\n`;
const readOption = (text) => read(withOption(text), { 'a.js': '' }).controller.options.n;
const withDpid = (
  text,
) => `topology: { hosts: [h1, h2], switches: { s1: { dpid: ${text} } }, links: [h1 -- s1, h2 -- s1] }
controller: { app: a.js, options: { dpid: ${text} } }\n`;

test('ordinary values reach an app as YAML reads them', () => {
  assert.equal(
    readOption('[22, -3, +4, 007, 0x2a, 0o17, 1.10, 1e3, 1e20, 0.0, 0e5, 9007199254740991, 10000000000000000]'),
    [22, -3, 4, 7, 42, 15, 1.1, 1000, 1e20, 0, 0, 2 ** 53 - 1, 1e16],
  );
  assert.equal(readOption('["22", 000000000000002a, true, null, -.inf]'), [
    '22',
    '000000000000002a',
    true,
    null,
    -Infinity,
  ]);
});

test('a long integer keeps every digit, and a number beyond a float is refused', () => {
  assert.is(readOption('{ in: [-9007199254740993] }').in[0], -9007199254740993n);
  assert.is(readOption('0x0100000000000000'), 2n ** 56n);
  assert.is(readOption('00000000000001e3'), 0x1e3);
  for (const [text, size] of Object.entries({ '1234e567': 'large', '1e-400': 'small' })) {
    assert.equal(listProblems(withOption(text), { 'a.js': '' }), [
      `2:40  this number is too ${size} to pass on unchanged; if it is text, put it in quotes`,
    ]);
  }
});

test('a long number that is written as a float is rounded with a warning', () => {
  const warn = (text) => read(withOption(text), { 'a.js': '' }).warnings.map(({ message }) => message.split(';')[0]);
  assert.equal(warn('9007199254740993.0'), ['this number is rounded to 9007199254740992']);
  assert.equal(warn('[9007199254740992.0, 1.2345e20, -1E+300, 0.1, .inf]'), []);
});

test('a number with the tag !!int is decimal, even in quotes', () => {
  const { topology, controller } = read(withDpid('!!int "9007199254740993"'), { 'a.js': '' });
  assert.equal([topology.switches[0].dpid, controller.options.dpid], ['0020000000000001', 9007199254740993n]);
});

test('any dpid that YAML takes for a number is the same in options as in topology', () => {
  const any = fc.bigInt(1n, 2n ** 64n - 1n);
  const spellings = fc.oneof(
    any.map(String),
    any.map((dpid) => `0x${dpid.toString(16)}`),
    fc.stringMatching(/^\d{15}[1-9]$/),
    fc.stringMatching(/^\d{12}e\d{3}$/),
  );
  const agrees = (text) => {
    const { topology, controller } = read(withDpid(text), { 'a.js': '' });
    assert.is(BigInt(controller.options.dpid), BigInt(`0x${topology.switches[0].dpid}`));
  };
  fc.assert(fc.property(spellings, agrees), { seed: 1, numRuns: 200 });
});

test('a matrix variable keeps its digits, alone, inside text and in the report', () => {
  const dpid = '0x1122334455667788';
  const whole = read(`matrix: { d: [${dpid}] }\n${withDpid(`"\${d}"`)}`, { 'a.js': '' });
  assert.is(whole.controller.options.dpid, BigInt(dpid));
  assert.equal([whole.topology.switches[0].dpid, whole.matrix], [dpid.slice(2), { d: dpid }]);
  const part = `matrix: { d: [3] }\n${LINEAR}controller:\n  app: a.js\n  options:\n    n: 900719925474099\${d}`;
  assert.is(read(part, { 'a.js': '' }).controller.options.n, 9007199254740993n);
});

test('commands, variables and ONOS properties get numbers as they are written', () => {
  const words = ['007', '1.10', '1e3', '0x1122334455667788', '18446744073709551615'];
  const map = `{ ${words.map((word, index) => `v${index}: ${word}`).join(', ')} }`;
  const { container } = read(
    `${LINEAR}controller: { image: a, command: [a, ${words.join(', ')}], env: ${map} }`,
  ).controller;
  assert.equal([container.command.slice(1), Object.values(container.env)], [words, words]);
  const { config } = read(`${LINEAR}controller: { onos: { config: { org.a.B: ${map} } } }`).controller;
  assert.equal(Object.values(config.get('org.a.B')), words);
});

test("an ONOS intent's JSON has every digit", () => {
  const write = (text) =>
    `${LINEAR}controller: { onos: { intents: [{ type: T, tunnelId: ${text}, on: [1.5, "a\\"", null] }] } }`;
  const [{ json }] = read(write('0x1122334455667788')).controller.intents;
  assert.is(writeExactJson(json), '{"type":"T","tunnelId":1234605616436508552,"on":[1.5,"a\\"",null]}');
  assert.match(listProblems(write('.inf'))[0], 'JSON has no .inf');
});

test("a negative number in ONOS's flow JSON is Java's signed form, and is never cut to fit", () => {
  const write = (metadata) => ({
    'a.json': `{ "priority": 1, "selector": { "criteria": [{ "type": "METADATA", "metadata": ${metadata} }] } }`,
  });
  const scenario = `${LINEAR}rules: { s1: { file: a.json } }`;
  assert.match(read(scenario, write('-2')).rules.get('s1')[0].text, 'metadata=18446744073709551614');
  assert.match(listProblems(scenario, write('-9223372036854775809'))[0], 'does not fit the 64 bits of "metadata"');
});

const withShape = (key, text) => `topology: { generate: single, size: 2, ${key}: ${text} }`;

test('a link takes the units of tc', () => {
  for (const [key, values] of Object.entries({
    delay: {
      '2s': 2000,
      '2sec': 2000,
      '2SECS': 2000,
      '10msec': 10,
      '10msecs': 10,
      '5usec': 0.005,
      '5usecs': 0.005,
      '500ns': 0.0005,
      '5nsec': 5e-6,
      '1e-3s': 1,
      '+1E2us': 0.1,
    },
    loss: { '1e-05': 0.00001, '0.00001': 0.00001, '1e-7%': 1e-7, '.5%': 0.5 },
    bandwidth: {
      '9600bit': 0.0096,
      '1kibit': 0.001024,
      '1Mibit': 1.048576,
      '1gibit': 1073.741824,
      '0.01tbit': 10_000,
      '0.0625tibit': 68719.476736,
      '1KiBps': 0.008192,
      '1MiBps': 8.388608,
      '1GiBps': 8589.934592,
      '1e3': 1000,
      '10kbps': 0.01,
      '10Mbps': 10,
      '1gbps': 1000,
    },
  })) {
    for (const [text, value] of Object.entries(values)) {
      const { topology, warnings } = read(withShape(key, text));
      assert.equal([Object.values(topology.links[0].shape), warnings], [[value], []], text);
    }
  }
  for (const text of ['10', '1e1', '10min', '-1ms', '1e999ms']) {
    assert.match(listProblems(withShape('delay', text))[0], '"delay" must be a time');
  }
});

test('a rate that could be meant another way says how it is read', () => {
  for (const [text, mbps, reading] of [
    ['1000bps', 0.008, 'bytes, as tc reads it'],
    ['0.001Tbps', 8000, 'bytes, as tc reads it'],
    ['10MBps', 10, 'bits, though tc would read bytes'],
    ['5%', 500, "a share of a veth's 10Gbit, as tc reads it"],
  ]) {
    const { topology, warnings } = read(withShape('bandwidth', text));
    assert.is(topology.links[0].shape.bandwidthMbps, mbps);
    assert.is(warnings[0].message, `"${text}" is read as ${reading}; write ${mbps}Mbit to say so`);
  }
});

test.run();
