// For each reason why a branch waits: how to get there, and its advice followed to the letter.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { filesOfState } from '../support/damage.js';
import { lines } from '../support/files.js';
import { copy, dirProps } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { writeThrough } from '../support/replica.js';
import { ENV, fileWith, fresh, PROJECT, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const A = lines('a');
const TOPIC = [copy('branches/topic', 'trunk', 2)];
const TICKET_HOOK = 'svnlook log -t "$2" "$1" | head -1 | grep -q "T-[0-9]" || { echo Name a ticket >&2; exit 1; }';

/** Runs the commands that advice quotes, or the one at an index. A merge that stops at conflicts is still begun. */
async function typed({ advice }, clone, index) {
  const quoted = [...advice.matchAll(/`([^`]+)`/g)].map(([, command]) => command);
  for (const command of (index === undefined ? quoted : [quoted[index]]).flatMap((each) => each.split(' && '))) {
    const [program, ...args] = command.split(' ');
    try {
      if (program === 'revbridge') await clone.run(args, { status: [0, 3] });
      else clone[program](...(program === 'hg' ? ['--config', 'ui.merge=:merge'] : []), ...args);
    } catch (error) {
      if (!/CONFLICT|unresolved/.test(error.message)) throw error;
    }
  }
}

/** Follows advice to merge, with `files` as the person's own result. */
async function merging(waiting, clone, files = {}) {
  await typed(waiting, clone);
  clone.write({ ...files, 'a.orig': null });
  if (clone.vcs === 'hg') clone.hg('resolve', '--mark', '--all');
  if (clone.vcs === 'hg' || !clone.isClean()) clone.commit({}, 'Merge');
}

function forgeClaim(repository, commit) {
  const claim = ['--with-revprop', `revbridge:commit=${commit}`];
  tool('svnmucc', ['-m', 'Forged', ...claim, 'put', fileWith('x\n'), repository.at('trunk/other')]);
}

/** No right merge undoes anything, so this runs a copy of the product whose merge takes the local tree as it is. */
function syncWithFaultyMerge(clone) {
  const copy = fresh('faulty');
  for (const name of ['dist', 'package.json'])
    fs.cpSync(path.join(PROJECT, name), path.join(copy, name), { recursive: true });
  fs.symlinkSync(path.join(PROJECT, 'node_modules'), path.join(copy, 'node_modules'));
  const faulty = 'export const reconcile = ({ local }) => ({ tree: local, conflicts: [] }), mergeBases = reconcile;';
  fs.writeFileSync(path.join(copy, 'dist/reconcile/reconcile.js'), faulty);
  const args = [path.join(copy, 'dist/cli/start.js'), '-C', clone.directory, 'sync', '--json'];
  return JSON.parse(spawnSync(process.execPath, args, { env: ENV }).stdout);
}

/** In a working clone. `cause` gives nothing, or the command that meets the obstacle. */
export const IN_A_CLONE = {
  'lost-in-svn': {
    cause: async ({ repository, clone }) => {
      const restore = repository.backUp();
      repository.commit({ b: 'b\n' });
      await clone.run('pull');
      restore();
      return ['recover'];
    },
    follow: ({ clone }, waiting) => typed(waiting, clone, 0),
    holds: ['a', 'b'],
  },
  'lfs-damaged': {
    only: 'git',
    settings: 'translate: { lfs: a }',
    cause: ({ repository, clone }) => {
      const objects = path.join(clone.directory, '.git/lfs/objects');
      const [object] = filesOfState(objects);
      fs.writeFileSync(path.join(objects, object), A.toUpperCase());
      repository.mucc('mkdir', 'trunk/d', 'cp', 'HEAD', 'trunk/a', 'trunk/d/a');
    },
    follow: ({ clone }, waiting) => typed(waiting, clone),
    without: '.gitattributes',
  },
  behind: {
    cause: ({ repository, clone }) => (clone.commit({ b: 'b\n' }), repository.commit({ c: 'c\n' }), ['push']),
    follow: ({ clone }, waiting) => typed(waiting, clone),
  },
  'mid-operation': {
    cause: async ({ repository, clone }) => {
      clone.commit({ b: 'b\n' });
      repository.commit({ c: 'c\n' });
      await clone.run('pull', { status: 3 });
      clone.startMerge(clone.upstream(clone.main));
    },
    follow: ({ clone }) => clone.commit({}),
  },
  unstable: {
    only: 'hg',
    cause: ({ clone }) => {
      const pruned = clone.commit({ notes: 'private\n' });
      clone.commit({ c: 'c\n' });
      clone.hg('--config', 'experimental.evolution=all', 'debugobsolete', pruned);
    },
    follow: ({ clone }) =>
      clone.hg('--config', 'experimental.evolution=all', '--config', 'extensions.rebase=', 'rebase', '-r.', '-d.~2'),
  },
  'several-heads': {
    only: 'hg',
    cause: ({ clone }) => {
      const base = clone.head();
      clone.commit({ b: 'b\n' });
      clone.switchTo(base);
      clone.commit({ c: 'c\n' });
    },
    follow: ({ clone }) => clone.merge('head() - .'),
  },
  'deleted-in-svn': {
    more: [TOPIC],
    cause: ({ repository, clone }) => {
      clone.switchTo('topic');
      clone.commit({ b: 'b\n' });
      repository.mucc('rm', 'branches/topic');
    },
    follow: ({ repository }) => repository.mucc('cp', '3', 'branches/topic', 'branches/topic'),
    root: 'branches/topic',
  },
  'deleted-locally': {
    only: 'git',
    cause: ({ clone }) => {
      clone.git('switch', '-q', '--detach');
      clone.git('branch', '-D', 'main');
    },
    follow: ({ clone }, { advice }) =>
      clone.git('switch', '-qc', .../create (\S+) again at (\S+)\./.exec(advice).slice(1)),
  },
  rewritten: {
    only: 'git',
    cause: async ({ clone }) => {
      clone.commit({ b: 'b\n' });
      await clone.run('sync');
      clone.git('commit', '-q', '--amend', '-m', 'Amended');
      clone.commit({ c: 'c\n' });
    },
    follow: ({ clone }, waiting) => merging(waiting, clone),
  },
  unrelated: {
    cause: ({ clone }) => {
      if (clone.vcs === 'hg') clone.switchTo('null');
      else clone.git('switch', '-q', '--orphan', 'other');
      clone.commit({ b: 'b\n' });
      if (clone.vcs === 'git') clone.git('branch', '-M', 'main');
    },
    // The other way, `join`, has tests of its own.
    follow: ({ clone }, { advice }) => merging({ advice: advice.split('beside the others')[1] }, clone),
    holds: ['a', 'b'],
  },
  'not-following': {
    cause: ({ repository, clone }) => {
      clone.newBranch('cleanup');
      clone.commit({ b: 'private\n' });
      repository.mucc('cp', 'HEAD', 'trunk', 'branches/cleanup');
    },
    follow: ({ clone }, waiting) => typed(waiting, clone),
    root: 'branches/cleanup',
    holds: ['a', 'b'],
  },
  conflict: {
    settings: 'conflicts: { policy: wait }',
    cause: ({ repository, clone }) => {
      clone.commit({ b: 'b\n' });
      clone.commit({ a: 'local\n' });
      repository.commit({ a: 'svn\n' });
    },
    follow: ({ clone }, waiting) => merging(waiting, clone, { a: 'both\n' }),
    holds: ['a', 'b'],
  },
  'would-undo': {
    only: 'git',
    run: syncWithFaultyMerge,
    cause: ({ repository, clone }) => {
      clone.commit({ b: 'b\n' });
      repository.commit({ a: 'svn\n' });
    },
    follow: ({ clone }, waiting) => merging(waiting, clone),
  },
  'svnsync-mirror': {
    only: 'git',
    cause: ({ repository, clone }) => {
      repository.hook('pre-revprop-change', 'true');
      repository.svn('propset', '--revprop', '-r0', 'svn:sync-from-url', 'svn://127.0.0.1/retired', repository.fileUrl);
      clone.commit({ b: 'b\n' });
    },
    follow: (_pair, { advice }) => tool('svn', /`svn ([^`]*)`/.exec(advice)[1].split(' ')),
  },
  'replica-behind': {
    only: 'git',
    async cause(scene) {
      const { repository, clone } = scene;
      scene.replica = await writeThrough({ ...repository, url: await repository.urlVia('http') });
      clone.editSettings(repository.url, `${scene.replica.url}\n  timeout: 2`);
      clone.commit({ b: 'b\n' });
    },
    follow: ({ replica }) => replica.mirror.catchUp(),
  },
  'sent-elsewhere': {
    cause: ({ repository, clone }) => forgeClaim(repository, clone.commit({ b: 'b\n' })),
    follow: ({ clone }, waiting) => merging(waiting, clone),
    holds: ['a', 'b', 'other'],
  },
  unsendable: {
    only: 'git',
    cause: ({ clone }) => void clone.commit({ 'tab\there': 'x\n' }),
    follow: ({ clone }) => clone.commit({ tab: { from: 'tab\there' } }),
  },
  'bad-externals': {
    only: 'git',
    cause: ({ clone }) => void clone.commit({ [clone.externalsFile]: '[.]\n ^/lib\n', b: 'b\n' }),
    follow: ({ clone }) => clone.commit({ [clone.externalsFile]: null }),
  },
  'external-files': {
    more: [[dirProps('trunk', { 'svn:externals': '^/lib lib\n' })]],
    cause: ({ clone }) => void clone.commit({ 'lib/l': 'l\n' }),
    follow: ({ clone }) => clone.commit({ [clone.externalsFile]: null }),
    holds: ['a', 'lib/l'],
  },
  'written-external': {
    only: 'git',
    settings: 'translate: { externals: true }',
    more: [[dirProps('trunk', { 'svn:externals': '^/trunk/a@2 old\n' })]],
    cause: ({ clone }) => void clone.commit({ [clone.externalsFile]: null, b: 'b\n' }),
    follow: ({ clone }) => clone.commit({ old: null }),
  },
  'lfs-pointer': {
    cause: ({ clone }) => {
      if (clone.vcs === 'git') clone.git('lfs', 'install', '--local');
      else fs.appendFileSync(path.join(clone.directory, '.hg/hgrc'), '\n[extensions]\nlfs =\n');
      const tracking = {
        git: { '.gitattributes': '*.psd filter=lfs -text\n' },
        hg: { '.hglfs': '[track]\n**.psd = all()\n' },
      };
      clone.commit({ ...tracking[clone.vcs], 'logo.psd': 'real bytes' });
    },
    follow: async ({ clone }, waiting) => {
      clone.write({ [clone.vcs === 'git' ? '.gitattributes' : '.hglfs']: '' });
      for (const index of clone.vcs === 'git' ? [0] : [0, 1]) {
        if (clone.vcs === 'git') clone.git('add', '.gitattributes');
        await typed(waiting, clone, index);
        clone[clone.vcs]('commit', '-m', 'Without LFS');
      }
    },
  },
  'generated-lines': {
    settings: 'translate: { addIgnores: true }',
    cause: ({ clone }) =>
      void clone.commit({ [`.${clone.vcs}ignore`]: '# revbridge: end generated lines.\n', b: 'b\n' }),
    follow: ({ clone }) => clone.commit({ [`.${clone.vcs}ignore`]: null }),
    holds: ['a', 'b'],
  },
  'stand-in': {
    only: 'hg',
    cause: ({ clone }) => {
      fs.appendFileSync(path.join(clone.directory, '.hg/hgrc'), '[extensions]\nlargefiles =\n');
      clone.write({ big: 'real bytes' });
      clone.hg('add', '--large', 'big');
      clone.hg('commit', '-m', 'Large');
    },
    follow: async ({ clone }, waiting) => {
      for (const index of [0, 1]) {
        await typed(waiting, clone, index);
        clone.hg('commit', '-m', 'Normal');
      }
    },
    holds: ['a', 'big'],
  },
  'half-merged': {
    only: 'git',
    cause: async ({ repository, clone }) => {
      clone.commit({ a: 'local\n' });
      repository.commit({ a: 'svn\n' });
      await clone.run('sync');
      await clone.run(['resolve', 'a', '--merge']);
      clone.commit({});
    },
    follow: ({ clone }) => clone.commit({ a: 'both\n' }),
    holds: ['a'],
  },
  'hook-refused': {
    cause: ({ repository, clone }) => {
      repository.hook('pre-commit', TICKET_HOOK);
      clone.commit({ b: 'b\n' }, 'No ticket');
    },
    follow: ({ clone }) => clone.commit({}, 'T-1 is the ticket'),
  },
  locked: {
    via: 'file',
    only: 'git',
    cause: ({ repository, clone }) => {
      repository.svn('lock', '--username', 'sam', repository.at('trunk/a'));
      clone.commit({ a: 'mine\n' });
    },
    follow: ({ repository }) => repository.svn('unlock', '--force', repository.at('trunk/a')),
  },
  'no-read-access': {
    only: 'git',
    cause: ({ repository, clone }) => {
      repository.commit({ 'secret/': {}, 'secret/key': 'k\n' });
      repository.configure({
        'svnserve.conf': '[general]\nanon-access = write\nauth-access = write\nauthz-db = authz\n',
        authz: '[/]\n* = rw\n[/trunk/secret]\n* =\n',
      });
      clone.git('pull', '-q');
      clone.git('branch', 'topic');
      return ['push', '--new', 'topic'];
    },
    follow: async ({ repository, clone }, { reason }) => {
      repository.svn('copy', '-m', 'Topic', repository.at('trunk'), repository.at('branches/topic'));
      repository.mucc('rm', repository.at(/read \/(\S+)$/.exec(reason)[1]));
      await clone.run(['push', '--new', 'topic']);
    },
  },
  'no-write-access': {
    only: 'git',
    cause: ({ repository, clone }) => {
      repository.configure({
        'svnserve.conf': '[general]\nanon-access = write\nauth-access = write\nauthz-db = authz\n',
        authz: '[/]\n* = rw\n[/trunk/a]\n* = r\n',
      });
      clone.commit({ a: 'mine\n', b: 'b\n' });
    },
    follow: ({ clone }) => clone.commit({ a: A }),
    holds: ['a', 'b'],
  },
  'too-large': {
    only: 'git',
    via: 'small',
    cause: ({ clone }) => void clone.commit({ large: tool('openssl', ['rand', '-hex', '100000']), b: 'b\n' }),
    follow: ({ clone }) => clone.commit({ large: null }),
    holds: ['a', 'b'],
  },
  'out-of-date': {
    only: 'git',
    cause: ({ repository, clone }) => {
      const rival = `svnmucc -u rival -m Rival propset count $$ ${repository.at('trunk')}`;
      repository.hook('pre-commit', `test "$(svnlook author -t "$2" "$1")" = rival || ${rival}`);
      clone.commit({ b: 'b\n' });
    },
    follow: async ({ repository, clone }, waiting) => {
      repository.hook('pre-commit');
      await typed(waiting, clone);
    },
  },
  'uncommitted-changes': {
    cause: ({ repository, clone }) => {
      repository.commit({ a: lines('a', { 1: 'svn' }) });
      clone.write({ a: lines('a', { 9: 'local' }) });
    },
    follow: ({ clone }, waiting) => typed(waiting, clone),
  },
  'ignored-file': {
    only: 'git',
    cause: ({ repository, clone }) => {
      clone.write({ '.git/info/exclude': 'conf\n', conf: 'mine\n' });
      repository.commit({ conf: 'theirs\n' });
    },
    follow: ({ clone }) => fs.renameSync(path.join(clone.directory, 'conf'), fresh('aside')),
  },
  'cannot-move': {
    only: 'git',
    cause: ({ repository, clone }) => {
      clone.write({ '.git/refs/heads/main.lock': '' });
      repository.commit({ b: 'b\n' });
    },
    follow: ({ clone }, { reason }) => fs.rmSync(path.resolve(clone.directory, /'([^']*\.lock)'/.exec(reason)[1])),
  },
  'half-updated': {
    only: 'git',
    cause: async (pairOf) => {
      IN_A_CLONE['cannot-move'].cause(pairOf);
      await pairOf.clone.run('sync', { status: 3 });
    },
    follow: ({ clone }, _waiting, warning) =>
      fs.rmSync(path.resolve(clone.directory, /'([^']*\.lock)'/.exec(warning)[1])),
  },
  'no-place': {
    only: 'git',
    cause: ({ clone }) => (clone.newBranch('trunk'), ['push', '--new', 'trunk']),
    follow: async ({ clone }) => {
      clone.git('branch', '-m', 'other');
      await clone.run(['push', '--new', 'other']);
    },
    root: 'branches/other',
  },
  'commit-not-sent': {
    only: 'git',
    cause: ({ clone }) => (clone.commit({ b: 'b\n' }), clone.newTag('v1'), ['push', '--new', 'v1']),
    follow: async ({ clone }) => {
      await clone.run('push');
      await clone.run(['push', '--new', 'v1']);
    },
    root: 'tags/v1',
  },
};

/** In a mirror, where people can only add commits to the remote. `cause` gives nothing, or the worker to run. */
export const IN_A_MIRROR = {
  vanished: {
    cause: ({ repository }) => void repository.mucc('rm', 'trunk'),
    follow: ({ repository }) => repository.mucc('cp', '3', 'trunk', 'trunk'),
  },
  conflict: {
    settings: 'conflicts: { policy: wait }',
    cause: ({ repository, person }) => {
      person.commit({ a: 'local\n' });
      person.push();
      repository.commit({ a: 'svn\n' });
    },
    follow: async ({ person }, waiting) => {
      await merging(waiting, person, { a: 'both\n' });
      person.push();
    },
  },
  'hook-refused': {
    cause: ({ repository, person }) => {
      repository.hook('pre-commit', '! svnlook changed -t "$2" "$1" | grep -q "^A.*exe$"');
      for (const name of ['tool.exe', 'b']) person.commit({ [name]: 'x\n' });
      person.push();
      repository.commit({ c: 'c\n' });
    },
    follow: ({ person }) => {
      person.pull();
      person.commit({ 'tool.exe': null });
      person.push();
    },
  },
  're-encoded': {
    only: 'git',
    cause: ({ person }) => {
      person.commit({ '.gitattributes': '*.rc working-tree-encoding=UTF-16\n', 'a.rc': '\xff\xfea\0\n\0' });
      person.push();
    },
    follow: async ({ person }, waiting) => {
      person.write({ '.gitattributes': '' });
      await typed(waiting, person);
      person.commit({});
      person.push();
    },
  },
  'resolve-refused': {
    cause: async ({ repository, person, worker }) => {
      IN_A_MIRROR.conflict.cause({ repository, person });
      await worker.sync();
      repository.hook('pre-commit', TICKET_HOOK);
      await worker.run(['resolve', 'a', '--keep', 'found']);
      person.pull();
      person.commit({ b: 'b\n' }, 'T-2 goes through');
      person.push();
    },
    follow: ({ worker }) => worker.run(['resolve', 'a', '--keep', 'found', '-m', 'T-1']),
    holds: ['a', 'b'],
  },
  'not-following': {
    cause: ({ repository, person }) => {
      person.newBranch('cleanup');
      person.commit({ b: 'private\n' });
      if (person.vcs === 'git') person.git('push', '-qu', 'origin', 'cleanup');
      else person.hg('push', '-q', '--new-branch');
      repository.mucc('cp', 'HEAD', 'trunk', 'branches/cleanup');
    },
    follow: ({ worker }, waiting) => typed(waiting, worker),
    root: 'branches/cleanup',
    holds: ['a', 'b'],
  },
  'deleted-on-remote': {
    only: 'git',
    cause: ({ person }) => void person.git('push', '-q', 'origin', ':b'),
    follow: ({ repository }) => repository.mucc('rm', 'branches/b'),
  },
  'closed-on-remote': {
    only: 'hg',
    cause: ({ repository, person }) => {
      person.switchTo('b');
      person.hg('commit', '--close-branch', '-m', 'Closed');
      person.push();
      repository.commit({ x: 'x\n' }, 'branches/b');
    },
    follow: ({ person }) => {
      person.commit({ y: 'y\n' });
      person.push();
    },
    root: 'branches/b',
  },
  'lfs-missing': {
    only: 'git',
    settings: 'translate: { lfsOver: 1M }',
    cause: ({ person }) => {
      person.git('lfs', 'install', '--local');
      person.commit({ '.gitattributes': '*.psd filter=lfs -text\n', 'logo.psd': 'real bytes' });
      person.git('push', '-q', '--no-verify');
    },
    follow: ({ person }, waiting) => typed(waiting, person),
  },
  'remote-refused': {
    only: 'git',
    cause: ({ hosted, repository }) => {
      hosted.protect('main');
      repository.commit({ x: 'x\n' });
    },
    follow: ({ hosted }) => hosted.protect('nothing'),
  },
  'remote-ahead': {
    only: 'git',
    command: ({ repository }) => ['clone', repository.url],
    cause: ({ person }) => {
      person.commit({ b: 'b\n' });
      person.push();
    },
    follow: ({ worker }, waiting) => typed(waiting, worker),
  },
  'other-ids': {
    only: 'git',
    cause: async (mirror) => {
      const stray = await GitClone.of(mirror.repository.url, ['--bare', '-A', fileWith('alice = A <a@example.org>\n')]);
      stray.editSettings('target:', `target:\n  remote: ${mirror.hosted.directory}`);
      mirror.worker = stray;
    },
    follow: async (mirror) => {
      mirror.worker = mirror.hosted.worker();
      await mirror.worker.sync();
    },
  },
};

async function assertInStep(t, { repository, bridge, person = bridge }, { root = 'trunk', holds, without }) {
  t.deepEqual((await bridge.run('sync')).waiting, []);
  person.pull?.();
  const files = repository.files(root);
  const onDisk = person.workingFiles();
  delete onDisk[without];
  t.deepEqual(onDisk, files);
  if (holds) t.deepEqual(Object.keys(files).sort(), holds);
  for (const { ahead, behind, waiting } of (await bridge.run('status')).branches)
    t.deepEqual([ahead, behind, waiting], [0, 0, null]);
}

export function followAdvice(Clone) {
  const applicable = (table) => Object.entries(table).filter(([, { only }]) => !only || only === new Clone().vcs);
  for (const [code, row] of applicable(IN_A_CLONE)) {
    test(`${Clone.name}: ${code}`, async (t) => {
      const args = Clone.withSettings(row.settings ?? '');
      const { repository, clone } = await pair({ a: A }, { Clone, args, more: row.more, via: row.via });
      const scene = { repository, clone };
      const command = (await row.cause(scene)) ?? 'sync';
      const { waiting, pushed = 0, stderr } = row.run?.(clone) ?? (await clone.run(command, { status: 3 }));
      t.deepEqual([waiting.map((each) => each.code), pushed], [[code], 0]);
      await row.follow(scene, waiting[0], stderr);
      await assertInStep(t, { repository, bridge: clone }, row);
    });
  }
  for (const [code, row] of applicable(IN_A_MIRROR)) {
    test(`${Clone.name}, mirror: ${code}`, async (t) => {
      const hosted = await Hosted.create(Clone, { a: A }, row.settings);
      const mirror = { hosted, repository: hosted.repository, worker: hosted.worker() };
      await mirror.worker.sync();
      mirror.person = hosted.person();
      await row.cause(mirror);
      const { waiting } = row.command
        ? (await revbridge([...row.command(mirror), mirror.worker.directory, '--json'], { status: 3 })).json
        : await mirror.worker.run('sync', { status: 3 });
      t.deepEqual([...new Set(waiting.map((each) => each.code))], [code]);
      await row.follow(mirror, waiting[0]);
      await assertInStep(t, { ...mirror, bridge: mirror.worker }, row);
    });
  }
}
