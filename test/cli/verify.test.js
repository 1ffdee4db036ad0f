// `verify` goes from one commit to the next by what the server says has changed. No wrong commit may pass that way.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../support/clone.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT, remove, replace } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { revbridge } from '../support/sandbox.js';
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
