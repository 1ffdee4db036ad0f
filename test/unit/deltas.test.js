import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { contentOf, readAll } from '../../dist/base/content/content.js';
import { findPatch, Patch } from '../../dist/base/content/patch.js';
import { applyDelta, encodeDelta } from '../../dist/objects/delta.js';
import { SvndiffDecoder } from '../../dist/svn/svndiff/decoder.js';
import { svndiffEncoder, windowsBetween } from '../../dist/svn/svndiff/encoder.js';
import { applyWindow } from '../../dist/svn/svndiff/window.js';
import { lines } from '../support/files.js';
import { add, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';

/** Two texts made of the same pieces, some of them long enough to span windows. */
const related = fc
  .array(
    fc.tuple(
      fc.uint8Array({ minLength: 1, maxLength: 40 }),
      fc.constantFrom(1, 1, 9, 3000),
      fc.constantFrom('base', 'result', 'both', 'both'),
    ),
    { maxLength: 12 },
  )
  .map((pieces) =>
    ['base', 'result'].map((side) =>
      Buffer.concat(
        pieces
          .filter((piece) => piece[2] === side || piece[2] === 'both')
          .map(([bytes, times]) => Buffer.alloc(bytes.length * times, bytes)),
      ),
    ),
  );

function decode(svndiff, base, step = svndiff.length) {
  const parts = [];
  const patch = new Patch();
  const write = (window) =>
    parts.push(
      applyWindow(window, base.subarray(window.sourceOffset, window.sourceOffset + window.sourceLength), patch),
    );
  const decoder = new SvndiffDecoder({ write, end() {} });
  for (let at = 0; at < svndiff.length; at += step) decoder.write(svndiff.subarray(at, at + step));
  decoder.end();
  return { result: Buffer.concat(parts), patch };
}

const throughGit = (base, result, patch) =>
  readAll(applyDelta(contentOf(base), contentOf(encodeDelta(base.length, contentOf(result), patch)), ROOT));

test('svndiff round-trips however it is cut, and its instructions make an equal pack delta', (t) => {
  const property = fc.property(
    related,
    fc.boolean(),
    fc.integer({ min: 1, max: 500 }),
    ([base, result], compress, step) => {
      const pieces = [];
      const sink = svndiffEncoder(
        { compress },
        (piece) => pieces.push(piece),
        () => {},
      );
      for (const window of windowsBetween(contentOf(base), contentOf(result))) sink.write(window);
      const decoded = decode(Buffer.concat(pieces), base, step);
      return (
        decoded.result.equals(result) &&
        throughGit(base, result, decoded.patch).equals(result) &&
        throughGit(base, result, findPatch(base, result)).equals(result)
      );
    },
  );
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 200 }));
});

test('a copy from the target may overlap what it writes', (t) => {
  const svndiff = Buffer.from([0x53, 0x56, 0x4e, 0, 0, 3, 10, 5, 2, 0x03, 0, 0x82, 0x45, 3, 0x78, 0x79]);
  t.is(decode(svndiff, Buffer.from('abc')).result.toString(), 'abcxyxyxyx');
});

test('svndiff 2, as Subversion itself writes it to disk', async (t) => {
  const text = lines('compressible', { 5: 'x'.repeat(700) }, 20_000);
  const { directory } = await Repository.create([LAYOUT, [add('trunk/a', text)]], 'file');
  const stored = fs.readFileSync(path.join(directory, 'db/revs/0/2'));
  const svndiff = stored.subarray(stored.indexOf('SVN\x02'), stored.indexOf('ENDREP\n'));
  t.true(svndiff.length < text.length / 2);
  t.true(decode(svndiff, Buffer.alloc(0), 999).result.toString() === text);
});

test('findPatch keeps only what is new', (t) => {
  const [base, result] = [lines('a', {}, 500), lines('a', { 100: 'one', 400: 'two' }, 500)].map((text) =>
    Buffer.from(text),
  );
  t.is(findPatch(base, result).newBytes, 6);
});
