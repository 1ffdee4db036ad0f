import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { HgClone } from '../support/hg-clone.js';
import { addFiles, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { COMMAND, ENV, fresh, PROJECT, revbridge, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HISTORY = [LAYOUT, addFiles('trunk', { a: 'a\n' })];

/** A plain `hg` of its own, which must exit with `status`. Gives all that it printed. */
function hg({ directory }, args, status = 0, env = {}) {
  const done = spawnSync('hg', args, { cwd: directory, env: { ...ENV, ...env }, encoding: 'utf8' });
  const said = done.stdout + done.stderr;
  if (done.status !== status) throw new Error(`hg ${args.join(' ')} exited ${done.status}, not ${status}: ${said}`);
  return said;
}

test('hg pulls, is refused when stale, rebases and pushes with its ids kept', async (t) => {
  const repository = await Repository.create(HISTORY);
  const clone = await HgClone.of(repository.url);
  const start = clone.head();
  repository.commit({ b: 'b\n' });
  const incoming = hg(clone, ['incoming', '-q', '-T', '{node} {files}']);
  t.deepEqual(clone.log('head()'), [start]);
  t.regex(hg(clone, ['pull', '-u']), /pulled 1 revision/);
  t.is(`${clone.head()} b`, incoming);
  t.is(clone.workingFiles().b, 'b\n');
  t.like((await clone.run('status')).branches[0], { behind: 0 });

  clone.commit({ c: 'c\n' });
  clone.commit({ d: 'd\n' });
  const revision = repository.commit({ e: 'e\n' });
  t.regex(
    hg(clone, ['push', '--force'], 255),
    /abort: push creates new remote head.*\n.*--force cannot.*pull and merge/,
  );
  t.deepEqual([repository.youngest(), clone.workingFiles().e], [revision, undefined]);
  hg(clone, ['pull', '--rebase', '--config', 'extensions.rebase=']);
  const ids = clone.log('draft()');
  t.is(hg(clone, ['outgoing', '-q', '-T', '{node}']), ids.join(''));
  hg(clone, ['push']);
  const map = await clone.map();
  t.deepEqual([map[`/trunk@${revision + 1}`], map[`/trunk@${revision + 2}`]], ids);
  t.deepEqual(repository.files(), clone.workingFiles());
  t.deepEqual(clone.log('draft()'), []);
  for (const command of ['push', 'incoming', 'outgoing']) t.regex(hg(clone, [command], 1), /no changes found/);
});

test('hg clones over HTTP, shows what a hook said, and keeps new branches and secrets until asked', async (t) => {
  const repository = await Repository.create(HISTORY, 'http');
  const clone = new HgClone();
  const bin = fresh('bin');
  fs.mkdirSync(bin);
  fs.symlinkSync(COMMAND, path.join(bin, 'revbridge'));
  const enabled = ['--config', `extensions.revbridge=${path.join(PROJECT, 'hgext/revbridge.py')}`];
  hg({ directory: ROOT }, ['clone', ...enabled, `svn+${repository.url}`, clone.directory], 0, {
    PATH: `${bin}:${ENV.PATH}`,
  });

  repository.hook('pre-commit', 'svnlook log -t "$2" "$1" | grep -q Bad && echo "Name a ticket" >&2 && exit 1; exit 0');
  const good = clone.commit({ b: 'b\n' }, 'Good');
  clone.commit({ c: 'c\n' }, 'Bad');
  t.regex(hg(clone, ['push'], 255), /-> r3: Good.*abort: the rest of default was not sent.*Name a ticket/s);
  t.deepEqual(clone.log('max(public())'), [good]);

  clone.hg('phase', '--force', '--secret', '.');
  clone.switchTo(good);
  clone.newBranch('feature');
  const first = clone.commit({ d: 'd\n' });
  clone.commit({ e: 'e\n' });
  t.regex(hg(clone, ['push'], 255), /abort: push creates new remote branches: feature/);
  hg(clone, ['push', '--new-branch', '-r', first]);
  t.deepEqual(repository.list('branches/feature'), ['a', 'b', 'd']);
  clone.hg('phase', '--force', '--secret', '.');
  t.regex(hg(clone, ['push'], 1), /is not sent: it is secret/);
  t.deepEqual(repository.list(), ['a', 'b']);
});

test("a released clone gets the extension at its next run, and the person's own path stays Mercurial's", async (t) => {
  const repository = await Repository.create(HISTORY);
  const clone = await HgClone.of(repository.url);
  const other = new HgClone();
  clone.hg('init', other.directory);
  const [hgrc, own] = [path.join(clone.directory, '.hg/hgrc'), `[paths]\ndefault = ${other.directory}\n`];
  fs.writeFileSync(hgrc, own);
  for (const name of ['hgrc', 'revbridge.py']) fs.rmSync(path.join(clone.home, name));
  await clone.run('pull');
  const linked = fs.readFileSync(hgrc, 'utf8');
  const id = clone.commit({ b: 'b\n' });
  hg(clone, ['push']);
  t.deepEqual([other.head('tip'), repository.list()], [id, ['a']]);
  t.regex(hg(clone, ['push', '-B', 'mark', 'svn'], 255), /--bookmark does not work with Subversion/);
  hg(clone, ['push', 'svn']);
  t.deepEqual(repository.list(), ['a', 'b']);
  t.true(linked.endsWith(own));
  t.is(fs.readFileSync(hgrc, 'utf8'), linked);
});

test('an mq patch is sent neither by hg push nor by sync, and sync runs the hooks', async (t) => {
  const repository = await Repository.create(HISTORY);
  const clone = await HgClone.of(repository.url);
  const hooks = ['outgoing', 'incoming', 'changegroup'].map((name) => `${name} = echo ${name} $HG_NODE\n`);
  fs.appendFileSync(path.join(clone.directory, '.hg/hgrc'), `[extensions]\nmq =\n[hooks]\n${hooks.join('')}`);
  clone.write({ a: 'patched\n' });
  hg(clone, ['qnew', '-m', 'A patch', 'patch']);
  t.regex(hg(clone, ['push'], 255), /is an mq patch/);
  t.like(await clone.run('sync', { status: 3 }), { waiting: [{ code: 'unstable' }] });
  hg(clone, ['qfinish', '-a']);
  t.is((await revbridge(['-C', clone.directory, 'sync'])).stderr.trim(), `outgoing ${clone.head()}`);
  repository.commit({ b: 'b\n' });
  const { stderr } = await revbridge(['-C', clone.directory, 'pull']);
  t.is(stderr.trim(), `changegroup ${clone.head()}\nincoming ${clone.head()}`);
});

test('a share pulls and pushes with its own working directory', async (t) => {
  const repository = await Repository.create(HISTORY);
  const clone = await HgClone.of(repository.url);
  const share = new HgClone();
  hg(clone, ['--config', 'extensions.share=', 'share', '.', share.directory]);
  repository.commit({ b: 'b\n' });
  hg(share, ['pull', '-u']);
  share.commit({ c: 'c\n' });
  hg(share, ['push']);
  t.deepEqual([repository.files(), clone.workingFiles()], [share.workingFiles(), { a: 'a\n' }]);
  share.write({ a: 'patched\n' });
  hg(share, ['--config', 'extensions.mq=', 'qnew', 'patch']);
  t.regex(hg(share, ['--config', 'extensions.mq=', 'push'], 255), /mq patches are applied/);
});
