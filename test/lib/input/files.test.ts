import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readText } from '../../../lib/input/files.ts';
import { LIMITS } from '../../../lib/input/limits.ts';

const decode = (bytes) => readText('a', { read: () => bytes });

test('decodes UTF-8 and UTF-16, with or without a byte order mark', () => {
  for (const text of ['a: é\r\nb\rc\n', '\ufeffa: é\r\nb\rc\n']) {
    for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
      assert.is(decode(bytes), 'a: é\nb\nc\n');
    }
  }
  assert.is(decode(Buffer.alloc(0)), '');
});

test('refuses other encodings, binary data and huge files', () => {
  assert.throws(() => decode(Buffer.from('café', 'latin1')), /neither UTF-8 nor UTF-16 text; save it as UTF-8/);
  assert.throws(() => decode(Buffer.from('ab\0c')), /binary data/);
  assert.throws(() => decode(Buffer.alloc(LIMITS.fileBytes + 1)), /larger than the limit of 16 MiB/);
});

test.run();
