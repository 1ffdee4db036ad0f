// Damaged input must give a BridgeError or a result: never a crash, a hang or a huge allocation.
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { contentOf } from '../../dist/base/content/content.js';
import { BridgeError } from '../../dist/base/errors.js';
import { Patch } from '../../dist/base/content/patch.js';
import { dumpStream, withDump } from '../../dist/svn/dump/source.js';
import { IGNORED_DIRECTORY } from '../../dist/svn/editor.js';
import { replayHandler } from '../../dist/svn/http/reading/replay-report.js';
import { parseXml } from '../../dist/svn/http/xml.js';
import { readEdit } from '../../dist/svn/ra/edit-reader.js';
import { WireParser } from '../../dist/svn/ra/wire.js';
import { SvndiffDecoder } from '../../dist/svn/svndiff/decoder.js';
import { svndiffEncoder, windowsBetween } from '../../dist/svn/svndiff/encoder.js';
import { applyWindow } from '../../dist/svn/svndiff/window.js';
import { lines } from '../support/files.js';
import { add, copy, dumpOf, LAYOUT } from '../support/history.js';
import { test } from '../support/test.js';

const BASE = Buffer.from(lines('a', {}, 99));
const EDITOR = { openRoot: () => IGNORED_DIRECTORY, close() {} };

function delta(compress) {
  const pieces = [];
  const sink = svndiffEncoder(
    { compress },
    (piece) => pieces.push(piece),
    () => {},
  );
  for (const window of windowsBetween(contentOf(BASE), contentOf(Buffer.from(lines('b', {}, 99) + BASE))))
    sink.write(window);
  return Buffer.concat(pieces);
}

function readDelta(chunks) {
  const write = (window) => applyWindow(window, BASE.subarray(0, window.sourceLength), new Patch());
  const decoder = new SvndiffDecoder({ write, end() {} });
  chunks.forEach((chunk) => decoder.write(chunk));
  decoder.end();
}

function readWire(chunks) {
  const parser = new WireParser();
  const read = async () => {
    for (let item; ; parser.push(chunks.shift())) {
      if ((item = parser.next()) !== undefined) return item;
      if (chunks.length === 0) throw new BridgeError('connection', 'closed');
    }
  };
  return readEdit({ poll: () => parser.next(), read, send() {} }, EDITOR.openRoot);
}

const readDump = (chunks) =>
  withDump(dumpStream('It', Readable.from(chunks)), (dump) => dump.replay({ begin: () => EDITOR, settle() {} }));
const readXml = (chunks) => parseXml(chunks, replayHandler(EDITOR, 2));

const PARSERS = {
  'svndiff 0': [readDelta, delta(false)],
  'svndiff 1': [readDelta, delta(true)],
  'the svn protocol': [
    readWire,
    '( open-root ( ( ) 1:r ) ) ( add-dir ( 1:d 1:r 1:d ( 2:/x 3 ) ) ) ( add-file ( 3:d/f 1:d 1:f ( ) ) ) ( change-file-prop ( 1:f 1:p ( 1:v ) ) ) ( apply-textdelta ( 1:f ( ) ) ) ( textdelta-chunk ( 1:f 4:SVN\0 ) ) ( textdelta-end ( 1:f ) ) ( close-file ( 1:f ( ) ) ) ( close-dir ( 1:d ) ) ( finish-replay ( ) ) ',
  ],
  dumps: [readDump, dumpOf([LAYOUT, [add('trunk/a', 'a\n', { p: 'v' })], [copy('tags/t', 'trunk', 2)]])],
  XML: [
    readXml,
    `<S:editor-report xmlns:S="svn:"><S:open-root rev="1"/><S:add-file name="a&amp;b" copyfrom-path="/x" copyfrom-rev="1"/><S:change-file-prop name="p">dg==</S:change-file-prop><S:apply-textdelta>${delta(true).toString('base64')}</S:apply-textdelta><S:close-file/><S:close-directory/></S:editor-report>`,
  ],
};

const insert = fc.oneof(
  fc.uint8Array({ maxLength: 3 }),
  fc
    .constantFrom('99999999999', '( ', ') ', '\n', '<', '>', '\xff'.repeat(9))
    .map((text) => Buffer.from(text, 'latin1')),
);
const damage = fc.array(fc.record({ at: fc.nat(), drop: fc.constantFrom(0, 1, 1, 2, 30), insert }), {
  minLength: 1,
  maxLength: 3,
});

for (const [name, [read, sample]] of Object.entries(PARSERS)) {
  test(`damaged input to the parser of ${name}`, async (t) => {
    await read([Buffer.from(sample)]);
    let refused = 0;
    for (const [changes, cut] of fc.sample(fc.tuple(damage, fc.nat()), { seed: 3, numRuns: 1500 })) {
      const data = changes.reduce(
        (data, { at, drop, insert }) =>
          Buffer.concat([data.subarray(0, (at %= data.length)), insert, data.subarray(at + drop)]),
        Buffer.from(sample),
      );
      try {
        await read([data.subarray(0, cut % data.length), data.subarray(cut % data.length)]);
      } catch (error) {
        if (!(error instanceof BridgeError)) throw error;
        refused++;
      }
    }
    t.true(refused > 500, String(refused));
  });
}

test('input past a limit is refused before it is held', async (t) => {
  const refuses = (read, text, message) => t.throwsAsync(async () => read([Buffer.from(text, 'latin1')]), { message });
  await refuses(readWire, '( '.repeat(100), /nested too deeply/);
  await refuses(readWire, '( 99999999999:', /size limit/);
  await refuses(readDelta, 'SVN\0\0\0\xff\xff\xff\x7f\x01\x01', /limit of 16 MiB/);
  await refuses(readXml, '<a>'.repeat(2000), /nested too deeply/);
  await refuses(readXml, '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', /broken XML/);
  await refuses(readDump, `SVN-fs-dump-format-version: 2\n\n${'x'.repeat(2 ** 21)}`, /1 MiB of headers/);
});
