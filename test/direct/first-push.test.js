// An existing Git repository goes into a path of Subversion that is empty or missing.
import { GitClone } from '../support/clone.js';
import { LAYOUT, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

function existing(url, main = 'main') {
  const own = new GitClone();
  tool('git', ['init', '-qb', main, own.directory]);
  own.git('remote', 'add', 'svn', `svn::${url}`);
  own.work = (...names) => names.map((name) => own.commit({ [name]: `${name}\n` }, name)).at(-1);
  own.work('one', 'two');
  return own;
}

/** Branches that start from one another, and merges both ways. Every commit is a first parent of some branch. */
function branchOut(own, main) {
  own.newTag('v1');
  own.newBranch('feature');
  own.work('f1', 'f2');
  own.switchTo(main);
  own.work('three');
  own.merge('feature');
  own.newBranch('develop');
  own.work('d1');
  own.newBranch('also');
  own.git('tag', 'light', own.work('a1'));
  own.switchTo(main);
  own.work('four');
  own.switchTo('develop');
  own.merge(main);
  own.switchTo(main);
}

const sentCommits = (repository) =>
  repository.svn('log', '--xml', '--with-revprop', 'revbridge:commit', repository.fileUrl).match(/\b[0-9a-f]{40}\b/g);

for (const [title, { history, via, path, main }] of Object.entries({
  'a missing path': { history: [], via: 'http', path: 'new/project/', main: 'master' },
  'an empty layout': { history: [LAYOUT], via: 'svn', path: '', main: 'main' },
})) {
  test(`${title} gets each commit once, with the branches, merges and tags`, async (t) => {
    const repository = await Repository.create(history, via);
    const url = `${repository.url}/${path}`;
    const own = existing(url, main);
    branchOut(own, main);
    const commits = own.git('rev-list', '--branches').split('\n').sort();
    t.throws(() => own.git('push', 'svn', 'feature'), { message: /Push the main branch first/ });
    own.git('push', '--dry-run', 'svn', '--all');
    t.is(repository.youngest(), history.length);

    repository.hook('pre-commit', 'test "$(svnlook log -t "$2" "$1")" != three');
    t.throws(() => own.git('push', 'svn', '--all'), { message: /also was not sent: it contains commits of ma/ });
    repository.hook('pre-commit');
    own.git('push', 'svn', '--all');
    own.git('push', 'svn', '--tags');
    t.deepEqual(sentCommits(repository).sort(), commits);
    t.regex(repository.prop('svn:mergeinfo', `${path}trunk`), /branches\/feature:/);
    t.regex(repository.svn('log', '-qv', repository.at(`${path}branches/also`)), /also \(from .*branches\/develop:/);

    const other = await GitClone.of(url);
    const places = {
      [main]: 'trunk',
      also: 'branches/also',
      develop: 'branches/develop',
      v1: 'tags/v1',
      light: 'tags/light',
    };
    for (const [name, place] of Object.entries(places)) {
      t.deepEqual(repository.files(path + place), own.files(name));
      t.is(other.head(place.replace(/^tags\//, '').replace(/^(branches\/|(?=trunk))/, 'svn/')), own.head(name));
    }
    const before = own.head();
    repository.commit({ later: 'later\n' }, `${path}trunk`);
    own.git('pull', '-q', '--ff-only', 'svn', main);
    t.deepEqual(own.parents(), [before]);
    own.git('gc', '-q', '--prune=now');
    await own.run(['verify', '--all']);
  });
}

test('one branch goes into an empty directory itself, or into an empty trunk that was fetched', async (t) => {
  const repository = await Repository.create([
    [mkdir('flat'), mkdir('p'), mkdir('p/trunk'), mkdir('q'), mkdir('q/trunk')],
  ]);
  const early = await GitClone.of(`${repository.url}/p`);
  const [flat, plain, bridged] = ['flat', 'p', 'q'].map((path) => existing(`${repository.url}/${path}`));
  flat.git('push', 'svn', 'main');
  for (const own of [plain, bridged]) own.git('fetch', '-q', 'svn');
  plain.git('push', 'svn', 'main');
  t.like(await bridged.run('push'), { pushed: 2 });
  for (const [own, place] of [
    [flat, 'flat'],
    [plain, 'p/trunk'],
    [bridged, 'q/trunk'],
  ]) {
    t.deepEqual(repository.files(place), own.files());
    t.is(Object.values(await own.map()).at(-1), own.head());
    t.is(own.git('log', '--format=%s'), 'two\none');
  }
  // A clone of the empty trunk still fast-forwards.
  await early.run('pull');
  t.deepEqual(early.workingFiles(), plain.files());
});

test('files in Git LFS go with their real contents', async (t) => {
  const repository = await Repository.create([]);
  const own = existing(`${repository.url}/p`);
  own.git('lfs', 'install', '--local');
  own.git('lfs', 'track', '*.bin');
  own.work('a.bin', 'three');
  own.git('config', 'revbridge.lfs', '*.bin');
  own.git('push', 'svn', 'main');
  t.like(repository.files('p'), { 'a.bin': 'a.bin\n', one: 'one\n', three: 'three\n' });
  t.deepEqual((await own.run(['verify', '--all'])).differences, []);
});
