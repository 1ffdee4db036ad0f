import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { add, addFiles, mkdir } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { isWritable, ownersIn, protectedRepository, settingsFor } from './team.js';

const NEEDS_LOCK = { 'svn:needs-lock': '*' };
const FILES = [
  ...addFiles('trunk', { a: 'a\n', b: 'b\n' }),
  mkdir('trunk/art'),
  add('trunk/art/é x', lines('x'), NEEDS_LOCK),
];

for (const [Clone, via] of [
  [GitClone, 'svn'],
  [GitClone, 'basic'],
  [HgClone, 'svn'],
]) {
  test(`${Clone.name}, ${via}: locks are taken, refused, stolen, broken, and released by a push`, async (t) => {
    const repository = await protectedRepository([FILES], via);
    const alice = await Clone.of(repository.url, settingsFor('alice', 'workingTree: { readOnly: true }'));
    const bob = await Clone.of(repository.url, settingsFor('bob'));
    t.regex(bob.cloned.stderr, /art\/é x are to be locked[^]*readOnly: true/);
    t.deepEqual([isWritable(alice.directory, 'art/é x'), isWritable(alice.directory, 'a')], [false, true]);

    const taken = await alice.run(['lock', 'art/é x', 'a', 'art', 'new', '-m', 'Mine <&>'], { status: 1 });
    t.like(taken.locks[0], { path: 'art/é x', owner: 'alice', comment: 'Mine <&>', isHeld: true });
    t.deepEqual(
      taken.failures.map(({ code }) => code),
      ['usage', 'not-found'],
    );
    t.true(isWritable(alice.directory, 'art/é x'));
    t.regex((await bob.run(['lock', 'a'], { status: 1 })).failures[0].message, /locked by alice \("Mine/);
    t.regex((await bob.run(['unlock', 'a'], { status: 1 })).failures[0].hint, /--force/);

    bob.commit({ b: 'bob\n' });
    bob.commit({ a: 'bob\n' });
    t.like((await bob.run(['status', '--locks'])).locks, [{ path: 'a', owner: 'alice' }]);
    const rehearsed = await bob.run(['push', '-n'], { status: 3 });
    t.like(rehearsed, { pushed: 1, waiting: [{ code: 'locked', details: { paths: ['a'] } }] });
    await bob.run(['lock', '--force', 'a']);
    await bob.run(['push', '--keep-locks']);
    t.deepEqual(ownersIn(repository), { a: 'bob', 'art/é x': 'alice' });

    t.like((await alice.run(['lock', 'b'], { status: 1 })).failures, [{ code: 'out-of-date' }]);
    await alice.run(['unlock', '--force', 'a']);
    await alice.run('pull');
    repository.svn('lock', '--username', 'alice', repository.at('trunk/b'));
    await alice.run(['lock', 'a']);
    alice.commit({ 'art/é x': 'one\n', b: 'alice\n' });
    alice.commit({ 'art/é x': 'two\n' });
    t.notRegex((await alice.run('push')).stderr, /without its lock/);
    t.deepEqual(ownersIn(repository), { a: 'alice', b: 'alice' });
    t.false(isWritable(alice.directory, 'art/é x'));
    t.deepEqual(
      (await alice.run('locks')).map(({ path, isHeld }) => [path, isHeld]),
      [
        ['a', true],
        ['b', false],
      ],
    );

    await bob.run('pull');
    bob.commit({ 'art/é x': 'unlocked\n' });
    t.regex((await bob.run('push')).stderr, /has svn:needs-lock, and r\d+ changed it without its lock/);
  });
}

test('git push releases the lock on a file that it edits or deletes, unless it is asked to keep it', async (t) => {
  const repository = await protectedRepository([FILES]);
  const clone = await GitClone.of(repository.url, settingsFor('alice'));
  await clone.run(['lock', 'a', 'b']);
  clone.commit({ a: 'one\n' });
  clone.git('push', '-q', '-o', 'keep-locks');
  t.deepEqual(ownersIn(repository), { a: 'alice', b: 'alice' });
  clone.commit({ a: 'two\n', b: null });
  clone.git('push', '-q');
  t.deepEqual(await clone.run('locks'), []);
});

test("in a conflict on a file that needs a lock, Subversion's version stays whole", async (t) => {
  const more = [['edited', 'deleted'].map((name) => add(`trunk/${name}`, lines('x'), NEEDS_LOCK))];
  const { repository, clone } = await pair({}, { more });
  const theirs = lines('x', { 2: 'svn' });
  repository.commit({ edited: theirs, deleted: theirs });
  clone.commit({ edited: lines('x', { 2: 'local', 9: 'local' }), deleted: null });
  const { conflicts } = await clone.run('sync');
  t.like(conflicts, [
    { kind: 'edit/delete', kept: 'svn' },
    { kind: 'edit/edit', kept: 'svn', byLine: false },
  ]);
  t.like(repository.files(), {
    edited: theirs,
    deleted: theirs,
    'found/edited': lines('x', { 2: 'local', 9: 'local' }),
  });
  await clone.run(['resolve', 'deleted', '--keep', 'found']);
  await clone.run('sync');
  t.deepEqual(Object.keys(repository.files()).sort(), ['edited', 'found/edited']);
});

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: while a mirror waits for a lock, revisions reach the host, and the holder's work stays`, async (t) => {
    const hosted = await Hosted.create(Clone, { a: 'a\n', b: 'b\n' });
    const { repository } = hosted;
    const worker = hosted.worker();
    await worker.sync();
    const person = hosted.person();
    repository.svn('lock', '--username', 'sam', repository.at('trunk/a'));
    person.commit({ a: 'unlocked\n' }, 'Edit without the lock');
    person.push();
    for (const text of ['urgent\n', 'more\n']) {
      repository.commit({ b: text });
      t.like((await worker.sync(3)).waiting, [{ code: 'locked' }]);
      await worker.sync(3);
      person.pull();
      t.deepEqual(person.workingFiles(), { a: 'unlocked\n', b: text });
    }
    repository.svn('unlock', '--force', repository.at('trunk/a'));
    repository.commit({ a: 'holder\n' });
    t.like((await worker.sync()).conflicts, [{ path: 'a', kept: 'svn' }]);
    t.deepEqual(repository.files(), { a: 'holder\n', b: 'more\n', 'found/a': 'unlocked\n' });
    t.regex(repository.revprop('svn:log'), /^Edit without the lock/);
    person.pull();
    t.deepEqual(person.workingFiles(), repository.files());
  });
}

test("a gate with no login for the pusher gets past that person's lock, and no other", async (t) => {
  const repository = await protectedRepository([FILES]);
  const gate = await GitClone.of(repository.url, [...settingsFor('alice'), '--bare']);
  await revbridge(['-C', gate.directory, 'gate', 'install']);
  const person = new GitClone();
  tool('git', ['clone', '-q', gate.directory, person.directory]);
  repository.svn('lock', '--username', 'bob', repository.at('trunk/a'));
  person.commit({ a: 'bob\n' });
  const pushAs = (REMOTE_USER) => tool('git', ['-C', person.directory, 'push', '-q'], { env: { REMOTE_USER } });
  t.throws(() => pushAs('carol'), { message: /locked by bob/ });
  pushAs('bob');
  t.is(repository.files().a, 'bob\n');
});
