import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { splitRuleLines } from '../../../lib/rules/rule-lines.ts';

test('gives each rule its place, past comments, blank lines, CRLF and a byte-order mark', () => {
  assert.equal(splitRuleLines('\uFEFFarp,actions=1\r\n# web\r\n\r\n  tcp,actions=2 # short way\nactions=drop'), [
    { text: 'arp,actions=1', line: 1, column: 1 },
    { text: 'tcp,actions=2', line: 4, column: 3 },
    { text: 'actions=drop', line: 5, column: 1 },
  ]);
});

test.run();
