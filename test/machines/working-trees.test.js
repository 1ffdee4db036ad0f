// What a disk cannot hold, and what a person's Mercurial makes of files.
import fs from 'node:fs';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { fileWith, fresh, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const LONG = 'n'.repeat(300);

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: a name that is too long is named, the rest is checked out, and it is not deleted`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n', [LONG]: 'x\n' }, { Clone });
    t.regex(clone.cloned.stderr, /does not allow the name n{300}\..*--exclude/);
    repository.commit({ [`${LONG} [1]/`]: {}, [`${LONG} [1]/b`]: 'b\n', [LONG]: 'y\n', c: 'c\n' });
    clone.write({ a: 'mine\n' });
    const synced = await clone.run(['sync', '--commit', 'Edit']);
    t.is(synced.stderr.match(/does not allow/g).length, 1);
    clone.commit({ d: 'd\n' });
    t.like(await clone.run('sync'), { pushed: 1 });
    t.deepEqual([clone.workingFiles(), clone.isClean()], [{ a: 'mine\n', c: 'c\n', d: 'd\n' }, true]);
    t.deepEqual(repository.list(), ['a', 'c', 'd', LONG, `${LONG} [1]/`, `${LONG} [1]/b`]);
  });
}

test('a long name that arrives on another branch is left out before hg pull -u or a switch meets it', async (t) => {
  const { repository, clone } = await pair({ a: 'a\n' }, { Clone: HgClone });
  repository.commit({ [LONG]: 'x\n', b: 'b\n' });
  repository.mucc('cp', '2', 'trunk', 'branches/b', 'put', fileWith('x\n'), `branches/b/${LONG}2`);
  const hg = (...args) => tool('hg', args, { cwd: clone.directory });
  hg('pull', '-u');
  t.deepEqual(clone.workingFiles(), { a: 'a\n', b: 'b\n' });
  hg('update', 'b');
  t.deepEqual([clone.workingFiles(), hg('status')], [{ a: 'a\n' }, '']);
});

test("Mercurial's working tree follows the person's eol extension and filters, but runs none of their hooks", async (t) => {
  const files = { '.hgeol': '[patterns]\n**.txt = native\n', 'a.txt': 'one\n', 'b.up': 'one\n' };
  const { repository } = await pair(files, { Clone: HgClone });
  const HOME = fresh('home');
  fs.mkdirSync(HOME);
  const filters = '[decode]\n**.up = tr a-z A-Z\n[encode]\n**.up = tr A-Z a-z\n';
  fs.writeFileSync(
    `${HOME}/.hgrc`,
    `[extensions]\neol =\n[eol]\nnative = CRLF\n${filters}[hooks]\npreupdate.mine = false\n`,
  );
  const clone = await HgClone.of(repository.url, [], { env: { HOME } });
  repository.commit({ 'a.txt': 'one\ntwo\n' });
  await clone.run('sync', { env: { HOME } });
  t.like(clone.workingFiles(), { 'a.txt': 'one\r\ntwo\r\n', 'b.up': 'ONE\n' });
  t.is(tool('hg', ['status'], { cwd: clone.directory, env: { HOME } }), '');
});
