// A server that is restored from a backup, for clones and mirrors of either kind.
import { GitClone, pair } from '../support/clone.js';
import { copy } from '../support/history.js';
import { Hosted } from '../support/mirror.js';
import { Repository } from '../support/repository.js';
import { fileWith, revbridge } from '../support/sandbox.js';
import { test } from '../support/test.js';

const ALLOW = 'exit 0';

export async function refusal(clone, command = 'pull') {
  return (await clone.run(command, { status: 1 })).error;
}

/** Trunk, an old branch, a new branch and a tag all get something that the backup lacks. */
function workAfterBackup(repository) {
  const restore = repository.backUp();
  repository.commit({ lost: 'lost\n' });
  repository.mucc('cp', 'HEAD', 'trunk', 'branches/new');
  repository.commit({ fresh: 'fresh\n' }, 'branches/new');
  repository.commit({ old: 'old\n' }, 'branches/b');
  repository.mucc('cp', 'HEAD', 'trunk', 'tags/v2');
  return restore;
}

export function restores(Clone) {
  const name = Clone.name;

  test(`${name}: what a restored server has lost is listed, kept, and sent back with its authors`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone, more: [[copy('branches/b', 'trunk', 2)]] });
    repository.hook('pre-revprop-change', ALLOW);
    const restore = workAfterBackup(repository);
    await clone.run('pull');
    const sent = clone.commit({ sent: 'sent\n' }, 'Sent before');
    await clone.run('push');
    const colleague = await Clone.of(repository.url);
    clone.commit({ unsent: 'unsent\n' });
    restore();
    repository.commit({ later: 'later\n' });

    for (const command of ['pull', 'sync', 'rebuild', 'verify'])
      t.regex((await refusal(clone, command)).hint, /`revbridge recover`/, command);
    const listed = await clone.run(['recover', '--dry-run']);
    t.is(listed.common, 3);
    t.deepEqual([...new Set(listed.lost.map(({ revision }) => revision))], [4, 5, 6, 7, 8, 9]);
    t.regex((await refusal(clone)).hint, /`revbridge recover`/, 'a dry run changes nothing');

    const kept = await clone.run('recover', { status: 3 });
    t.deepEqual(kept.waiting.map(({ branch }) => branch).sort(), ['b', clone.main, 'new', 'v2'].sort());
    t.regex((await refusal(clone, 'sync')).hint, /recover --send.*recover --drop/);
    t.is(repository.youngest(), 4);

    t.regex((await clone.run(['recover', '--send'])).stderr, /new has its old files, but .* repeats the lost r4:/);
    t.deepEqual(Object.keys(repository.files()).sort(), ['a', 'later', 'lost', 'sent']);
    t.deepEqual(Object.keys(repository.files('branches/new')).sort(), ['a', 'fresh', 'lost']);
    t.deepEqual(Object.keys(repository.files('branches/b')).sort(), ['a', 'old']);
    t.deepEqual(Object.keys(repository.files('tags/v2')).sort(), ['a', 'lost']);
    t.regex(repository.svn('log', '-q', '-l1', repository.at('trunk/lost')), /\| alice \|/);
    await clone.run('sync');
    t.deepEqual(clone.workingFiles(), repository.files());
    t.true(clone.descends(clone.head(), sent));

    const youngest = repository.youngest();
    t.like(await colleague.run('recover'), { sent: [], waiting: [] }, 'a colleague has nothing left to decide');
    await colleague.run('sync');
    t.is(repository.youngest(), youngest);
    await clone.run('rebuild');
    const newcomer = await Clone.of(repository.url);
    for (const each of [clone, colleague]) {
      t.deepEqual(await each.map(), await newcomer.map());
      t.deepEqual((await each.run('verify')).differences, []);
      each.check();
    }
  });

  test(`${name}: a branch and a tag go back with the author and log of their copies`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone });
    repository.hook('pre-revprop-change', ALLOW);
    await clone.run('share-settings');
    await clone.run('pull');
    const restore = repository.backUp();
    const places = ['branches/x', 'tags/v2'];
    for (const place of places)
      repository.svn('cp', '--username', 'carol', '-m', `For ${place}`, repository.at('trunk'), repository.at(place));
    await clone.run('pull');
    restore();
    t.notRegex((await clone.run(['recover', '--send'])).stderr, /shared settings/);
    for (const place of places) {
      const log = repository.svn('log', '--stop-on-copy', repository.at(place));
      t.deepEqual(new Set(log.match(/(?<=^r\d \| )\w+/gm)), new Set(['carol']));
      t.true(log.includes(`\nFor ${place}\n`));
    }
  });

  test(`${name}: a pushed commit goes back under its account, past a tag and a branch that were no copies`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone });
    repository.hook('pre-revprop-change', ALLOW);
    const restore = repository.backUp();
    for (const place of ['tags/1.0', 'branches/pages'])
      repository.commit({ [`${place}/`]: {}, [`${place}/p`]: 'p\n' }, '');
    await clone.run('pull');
    clone.commit({ pushed: 'pushed\n' });
    await clone.run('push');
    repository.svn('propset', '--revprop', '-r', 'HEAD', 'svn:author', 'carol', repository.fileUrl);
    const backup = await Clone.of(repository.url);
    restore();
    const { stderr } = await backup.run(['recover', '--send']);
    t.deepEqual([repository.files(), repository.revprop('svn:author')], [{ a: 'a\n', pushed: 'pushed\n' }, 'carol']);
    for (const [, advice] of stderr.matchAll(/`revbridge (publish .*)` makes it again/g))
      await backup.run(advice.split(' '));
    for (const place of ['tags/1.0', 'branches/pages']) t.deepEqual(repository.files(place), { p: 'p\n' });
    t.like(await backup.run('sync'), { waiting: [] });
  });

  test(`${name}: a merge that goes back keeps its log as it was`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone });
    const restore = repository.backUp();
    clone.newBranch('topic');
    clone.commit({ topic: 'topic\n' });
    clone.switchTo(clone.main);
    clone.commit({ own: 'own\n' });
    clone.merge('topic');
    repository.commit({ theirs: 'theirs\n' });
    await clone.run('sync');
    const log = repository.revprop('svn:log');
    t.regex(log, /Merged:/);
    restore();
    repository.commit({ later: 'later\n' });
    await clone.run(['recover', '--send']);
    t.is(repository.revprop('svn:log'), log);
  });

  test(`${name}: lost commits that are dropped take no unsent work with them`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone, more: [[copy('branches/b', 'trunk', 2)]] });
    const restore = workAfterBackup(repository);
    await clone.run('pull');
    const lost = clone.head();
    clone.commit({ unsent: 'unsent\n' });
    restore();
    repository.commit({ later: 'later\n' });
    await clone.run(['recover', '--drop']);
    t.is(repository.youngest(), 4);
    await clone.run('sync');
    t.deepEqual(Object.keys(repository.files()).sort(), ['a', 'later', 'unsent']);
    t.deepEqual([clone.workingFiles(), repository.list('tags')], [repository.files(), []]);
    t.true(clone.keeps(lost));
    t.deepEqual((await clone.run('verify')).differences, []);
  });

  for (const action of ['--send', '--drop'])
    for (const hasDisk of [true, false])
      test(`${name}: a mirror ${hasDisk ? 'with' : 'without'} its disk recovers with ${action}, and never forces`, async (t) => {
        const hosted = await Hosted.create(Clone, { a: 'a\n' }, "publish: { branches: '*' }");
        const { repository } = hosted;
        let worker = hosted.worker();
        const restore = workAfterBackup(repository);
        await worker.sync();
        const person = hosted.person();
        person.commit({ hosted: 'hosted\n' });
        person.push();
        const before = hosted.head(person.main);
        restore();
        repository.commit({ later: 'later\n' });
        if (!hasDisk) worker = hosted.worker();
        t.regex((await worker.sync(1)).error.hint, /`revbridge recover`/);
        if (!hasDisk) worker = hosted.worker();
        await revbridge(['--config', worker.config, 'recover'], { status: 3 });
        t.is(hosted.head(person.main), before);
        await worker.run(['recover', action]);
        await worker.sync();
        person.pull();
        const expected = action === '--send' ? ['a', 'hosted', 'later', 'lost'] : ['a', 'hosted', 'later'];
        t.deepEqual([Object.keys(repository.files()).sort(), person.workingFiles()], [expected, repository.files()]);
        t.is(repository.list('branches').includes('new/'), action === '--send');

        const youngest = repository.youngest();
        hosted.more = '';
        const next = hosted.worker();
        t.like(await next.sync(), { pushed: 0, waiting: [] });
        t.is(repository.youngest(), youngest);
        t.deepEqual((await next.run('verify')).differences, []);
      });

  test(`${name}: a clone with other ids does not send again what a Git clone has sent back`, async (t) => {
    const { repository, clone: first } = await pair({ a: 'a\n' }, { more: [[copy('branches/b', 'trunk', 2)]] });
    const restore = workAfterBackup(repository);
    await first.run('pull');
    const second = await Clone.of(repository.url, ['--authors-domain', 'example.org']);
    restore();
    repository.commit({ later: 'later\n' });
    await first.run(['recover', '--send']);
    const youngest = repository.commit({ lost: null });
    t.deepEqual((await second.run('recover')).waiting, []);
    await second.run('sync');
    t.deepEqual([repository.youngest(), second.workingFiles()], [youngest, repository.files()]);
  });

  if (Clone !== GitClone) return;
  test('lost revisions go back in their order, past a conflict, a hook and a tag that the backup has', async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { more: [[copy('tags/t', 'trunk', 2)]] });
    const restore = repository.backUp();
    repository.mucc('cp', 'HEAD', 'trunk', 'branches/f');
    repository.commit({ f: 'f\n' }, 'branches/f');
    repository.mucc('cp', 'HEAD', 'branches/f/f', 'trunk/f', 'propset', 'svn:mergeinfo', '/branches/f:4-5', 'trunk');
    repository.commit({ b: 'b\n' });
    repository.commit({ a: 'lost\n' });
    repository.mucc('rm', 'tags/t', 'cp', 'HEAD', 'trunk', 'tags/t');
    await clone.run('pull');
    restore();
    repository.commit({ a: 'redone\n' });
    repository.hook('pre-commit', '! svnlook changed -t "$2" "$1" | grep -q trunk/b');
    t.regex((await clone.run(['recover', '--send'], { status: 3 })).waiting[0].advice, /let them through/);
    repository.hook('pre-commit');
    t.is((await clone.run(['recover', '--send'])).sent.length, 3);
    t.deepEqual(repository.files(), { a: 'redone\n', b: 'b\n', f: 'f\n', 'found/a': 'lost\n' });
    t.deepEqual(repository.files('tags/t'), { a: 'lost\n', b: 'b\n', f: 'f\n' });
    t.is(repository.svn('mergeinfo', '--show-revs=eligible', repository.at('branches/f'), repository.at('trunk')), '');
  });

  test('a rebuild at the URL above trunk finds the layout, and one that would send trunk elsewhere is refused', async (t) => {
    const { repository } = await pair({ a: 'a\n' }, { more: [[copy('tags/t', 'trunk', 2)]] });
    const clone = await GitClone.of(`${repository.url}/trunk`);
    const head = clone.head();
    await clone.run(['rebuild', repository.url, '--layout', 'single'], { status: 2 });
    t.like(await clone.run(['rebuild', repository.url]), { tags: 1, waiting: [] });
    t.is(clone.head('svn/trunk'), head);
  });

  const REDONE = {
    text: ['put', fileWith('99\n'), 'trunk/price'],
    property: ['put', fileWith('10\n'), 'trunk/price', 'propset', 'p', 'v', 'trunk/price'],
    'empty directory': ['put', fileWith('10\n'), 'trunk/price', 'mkdir', 'trunk/empty'],
    'file that the filter leaves out': ['put', fileWith('10\n'), 'trunk/price', 'put', fileWith('x'), 'trunk/hidden'],
  };
  for (const via of ['svn', 'http'])
    test(`a revision that is redone with the same author and log is noticed over ${via}`, async (t) => {
      for (const [what, actions] of Object.entries(REDONE)) {
        const { repository, clone } = await pair({ a: 'a\n' }, { via, args: ['--exclude', 'hidden'] });
        const restore = repository.backUp();
        repository.commit({ price: '10\n' });
        repository.commit({ b: 'b\n' });
        await clone.run('pull');
        restore();
        repository.mucc(actions);
        repository.commit({ b: 'b\n' });
        // Apache goes on answering from its cache until it is restarted, so it gets the repository under another name.
        clone.editSettings(repository.url, (await Repository.create(repository.dump(), via)).url);
        t.regex((await refusal(clone)).message, /its r3 is not the one/, what);
      }
    });
}
