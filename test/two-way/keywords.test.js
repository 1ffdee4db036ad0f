// The same texts go in through `svn commit` and through a push, and must be stored alike.
import fc from 'fast-check';
import { pair } from '../support/clone.js';
import { writeFiles } from '../support/files.js';
import { add, mkdir } from '../support/history.js';
import { fresh, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const NAMES = ['Id', 'Id', 'Id', 'id', 'Rev', 'Revision', 'LastChangedBy', 'Author', 'HeadURL', 'Header', 'Own', ''];
const WORDS = ['Id', 'iD', 'revision', 'REV', 'Revision', 'lastchangedby', 'author', 'url', 'HEADER', 'Own=%r', '=%a'];

const text = (part, maxLength) => fc.array(part, { maxLength, size: 'max' }).map((parts) => parts.join(''));
const long = fc.integer({ min: 236, max: 252 }).map((length) => 'v'.repeat(length));
const scrap = fc.constantFrom('$', '$', ' ', ' ', ':', '#', 'v', '\xe9', '\n', '\r\n', '\r', '\0');
const keyword = fc
  .tuple(
    fc.constantFrom(...NAMES),
    fc.constantFrom('', ':', ': ', ': ', ':: ', ':: ', '::'),
    fc.oneof(text(scrap, 2), fc.constantFrom('', 'old', 'a$b'), long),
    fc.constantFrom('$', ' $', ' $', '#$', ''),
  )
  .map((parts) => `$${parts.join('')}`);
const sample = fc.record({
  words: fc.array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 6 }),
  gap: fc.constantFrom(' ', '\n', '\t', '\v', '\f', '\b'),
  style: fc.constantFrom(null, null, 'LF', 'CRLF', 'CR'),
  type: fc.constantFrom(null, null, 'application/octet-stream'),
  // The client reads 16 KiB at a time.
  padding: fc.oneof(fc.constant(0), fc.integer({ min: 16_300, max: 16_384 })),
  body: text(fc.oneof(keyword, keyword, scrap), 30),
});

/** Puts each byte of a text in turn at the start of a block. */
const across = (block, body, offsets = [...body].keys()) =>
  [...offsets].map((at) => ({ words: ['Id', 'Rev'], style: 'LF', padding: block - at, body }));

test('keywords and line endings are stored as svn commit stores them', async (t) => {
  const samples = [
    ...fc.sample(sample, { seed: 1, numRuns: 150 }),
    ...across(16 * 1024, '$Id:x$Rev: 1 $y\r\n'),
    ...across(1024 * 1024, `$Id: old $\r\n${'x'.repeat(254)}$Rev: 1 $`, [5, 11, 266]),
  ];
  const nodes = ['svn', 'clone'].flatMap((side) => [
    mkdir(`trunk/${side}`),
    ...samples.map(({ words, gap = ' ', style, type = null }, index) =>
      add(`trunk/${side}/${index}`, '', {
        'svn:keywords': words.join(gap),
        'svn:eol-style': style,
        'svn:mime-type': style ? null : type,
      }),
    ),
  ]);
  // With svn:eol-style, a NUL would make the bridge drop that property.
  const contentOf = ({ padding, body, style }) => '.'.repeat(padding) + (style ? body.replaceAll('\0', '0') : body);
  const filesIn = (side) => Object.fromEntries(samples.map((each, index) => [`${side}/${index}`, contentOf(each)]));
  const { repository, clone } = await pair({}, { more: [nodes] });
  const checkout = fresh('checkout');
  repository.svn('checkout', '-q', repository.at('trunk'), checkout);
  writeFiles(checkout, filesIn('svn'));
  repository.svn('commit', '-qm', 'From Subversion', checkout);
  clone.commit(filesIn('clone'));
  await clone.run('sync');

  const stored = clone.files();
  const shown = (side, index) => stored[`${side}/${index}`].replace(/^\.+/, (dots) => `${dots.length} dots, `);
  for (const [index, each] of samples.entries()) t.is(shown('clone', index), shown('svn', index), JSON.stringify(each));
  t.true(samples.filter((each, index) => stored[`svn/${index}`] !== contentOf(each)).length > 100);
  t.is(tool('svnlook', ['cat', repository.directory, `trunk/clone/${samples.length - 1}`]).slice(-5), '$Rev$');
});
