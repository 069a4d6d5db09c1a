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

test('decodes Windows-1252, not Latin-1', () => {
  assert.is(decode(Buffer.from([0x93, 0xe9, 0x80, 0x96, 0x9f, 0x94])), '“é€–Ÿ”');
});

test('refuses damaged text, binary data and huge files', () => {
  assert.throws(
    () => decode(Buffer.from([0xff, 0xfe, 0x61])),
    /starts as UTF-16LE text, but is damaged; save it as UTF-8/,
  );
  assert.throws(() => decode(Buffer.from('ab\0c')), /binary data/);
  assert.throws(() => decode(Buffer.alloc(LIMITS.fileBytes + 1)), /larger than the limit of 16 MiB/);
});

test.run();
