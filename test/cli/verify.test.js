// `verify` goes from one commit to the next by what the server says has changed. No wrong commit may pass that way.
import fs from 'node:fs';
import path from 'node:path';
import { ClientConfig } from '../../dist/svn/client-config.js';
import { segmentAt, segmentsBelow } from '../../dist/svn/node-history.js';
import { openSession } from '../../dist/svn/open.js';
import { GitClone } from '../support/clone.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, remove, replace } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fresh, revbridge, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';

/** From r2 on, each revision makes one kind of change to trunk's files. */
const HISTORY = [
  [...LAYOUT, ...addFiles('trunk', { a: 'a\n', b: 'b\n', 'd/e': 'e\n', 'x/y': 'y\n', l: 'link a' })],
  [edit('trunk/a', 'other\n')],
  [add('trunk/d/new', 'new\n')],
  [edit('trunk/b', undefined, { 'svn:executable': '*' })],
  [edit('trunk/b', undefined, {})],
  [remove('trunk/d/e')],
  [replace(copy('trunk/b', 'trunk/d', 6))],
  [edit('trunk/l', undefined, { 'svn:special': '*' })],
  [dirProps('trunk/x', { 'svn:externals': '^/trunk/d ext' })],
  [remove('trunk/x')],
  [remove('trunk/d')],
];

for (const via of ['svn', 'http']) {
  test(`${via}: verify names a commit that lacks the change of its revision, of whatever kind`, async (t) => {
    const repository = await Repository.create(HISTORY, via);
    const clone = await GitClone.of(repository.url);
    const { json, stderr } = await revbridge(['-C', clone.directory, 'verify', '--all', '--json', '--trace']);
    t.like(json, { checked: HISTORY.length, differences: [] });
    if (via === 'svn') t.is(stderr.match(/^.*svn > \(status /gm).length, 4, 'only r1, r8, r9 and r10 are listed whole');

    const [map, file] = [await clone.map(), path.join(clone.home, 'state/map')];
    const sound = fs.readFileSync(file, 'hex');
    for (let revision = 2; revision <= HISTORY.length; revision++) {
      fs.writeFileSync(file, sound.replace(map[`/trunk@${revision}`], map[`/trunk@${revision - 1}`]), 'hex');
      const { differences } = await clone.run(['verify', '--all'], { status: 1 });
      t.deepEqual([...new Set(differences.filter((each) => each.file).map((each) => each.revision))], [revision]);
    }
  });
}

test('with many tags, one log gives what the log of each would', async (t) => {
  const tags = Array.from({ length: 60 }, (_, index) => copy(`tags/t${index}`, 'trunk', 1));
  const repository = await Repository.create([
    [...LAYOUT, add('trunk/a', 'a\n')],
    tags,
    [edit('tags/t1/a', 'edited\n'), edit('trunk/a', 'b\n'), remove('tags/t2')],
    [copy('tags/t2', 'trunk', 3), remove('tags/t3'), copy('tags/t3', 'tags/t1', 3)],
    [edit('tags/t2/a', 'again\n')],
  ]);
  const options = { config: new ClientConfig(fresh('none')), timeout: 20_000, scratch: ROOT };
  const session = await openSession(repository.url, options);
  t.teardown(() => session.close());
  const segments = await segmentsBelow(session, { path: 'tags', revision: 5 });
  t.is(segments.size, 60);
  for (const [path, segment] of segments) t.deepEqual(segment, await segmentAt(session, { path, revision: 5 }));
  t.like(await (await GitClone.of(repository.url)).run('verify'), { checked: 61, differences: [], missing: [] });
});
