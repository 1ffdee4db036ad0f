// Clones that a release left behind open today, and carry on with the ids that the release would have given.
import fs from 'node:fs';
import { map } from '../../dist/index.js';
import { lines } from '../support/files.js';
import { ENV, PROJECT } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { Build } from './build.js';
import { CLONES, idsIn, Site } from './clones/site.js';
import { fileOf, RELEASES } from './sets.js';

// The map is read through the library, which spares two starts of the command in each test.
process.env = { ...ENV };

// Each way to carry on gets a site whose next revision waits in Subversion, and what was recorded with its archive.

async function working(t, site, { next, unsent }) {
  const { clone, repository } = site;
  t.like(await site.run('pull'), { pulled: 1, pushed: 0 });
  const commit = clone.commit({ 'today.txt': 'today\n' });
  const { sent } = await site.run('sync');
  t.deepEqual(Object.fromEntries(sent.map(({ branch, commits }) => [branch, commits])), {
    [clone.main]: [commit],
    topic: [unsent],
  });
  t.is(repository.youngest(), next + 2);
  t.like(repository.files(), { 'today.txt': 'today\n', 'run.sh': { exec: 'true\n' } });
  t.like(repository.files('branches/topic'), { 'unsent.txt': 'unsent\n' });
  t.deepEqual([clone.head(), clone.head('topic')], [commit, unsent]);
  t.true(clone.isClean());
  if (clone.vcs === 'git')
    t.regex(clone.git('push', '--porcelain', 'svn', 'main'), /refs\/heads\/main\t\[up to date\]/);
}

async function bare(t, site, { next }) {
  const commit = site.pushTo(site.clone, { 'today.txt': 'today\n' });
  t.like(await site.run('sync'), { pulled: 1, pushed: 1, sent: [{ commits: [commit] }] });
  t.deepEqual(site.repository.changes(next + 1), ['M /trunk', 'A /trunk/today.txt']);
  t.false(fs.existsSync(site.file('clone/a.txt')), 'it stays bare');
}

async function halfImported(t, site, { next, found }) {
  const reached = Math.max(...Object.keys(found).map((place) => Number(place.split('@')[1])));
  t.like(await site.runClone(), { revision: next, pulled: next - reached });
  t.deepEqual(site.clone.workingFiles(), site.repository.files());
}

async function conflict(t, site) {
  const { resolved } = await site.run('resolve', 'a.txt', '--keep', 'found');
  t.like(resolved, [{ kind: 'edit/edit', path: 'a.txt', found: 'found/a.txt', kept: 'local', svnRevision: 7 }]);
  t.like(await site.run('sync'), { pulled: 1, pushed: 1 });
  const files = site.repository.files();
  t.like(files, { 'a.txt': lines('a', { 1: 'theirs' }), 'found/a.txt': undefined });
  t.deepEqual(site.clone.workingFiles(), files);
  t.is(fs.readFileSync(site.file('events'), 'utf8').trim().split('\n').length, 1, 'it is not announced again');
}

async function inDoubt(t, site, { next, doubtful }, pushed) {
  t.like(await site.run('sync'), { pulled: 1, pushed });
  t.is(site.repository.youngest(), next + pushed);
  t.like(site.repository.files(), { 'doubtful.txt': 'once\n' });
  t.true(site.clone.descends(site.clone.head(), doubtful));
}

async function mirror(t, site, { next, unsent }) {
  const { clone, remote, repository } = site;
  t.like(await site.runMirror(), { pushed: 1, sent: [{ commits: [unsent] }] });
  t.is(repository.youngest(), next + 1);
  t.deepEqual(repository.changes(), ['M /trunk', 'A /trunk/unsent.txt']);
  const [{ commit }] = await map(clone.directory, { query: `r${next + 1}` });
  t.is(remote.head(remote.main), commit);
  remote.check();
}

function takeover(t, site, recorded) {
  fs.rmSync(site.clone.directory, { recursive: true });
  return mirror(t, site, recorded);
}

const withGaps = (carryOn) => async (t, site, recorded) => {
  await carryOn(t, site, recorded);
  t.like((await site.run('verify')).missing, [{ path: '/branches/imported', from: '/vendor', count: 3 }]);
};

const withWholePast = (carryOn) => async (t, site, recorded) => {
  await carryOn(t, site, recorded);
  t.deepEqual((await site.run('verify')).missing, []);
};

async function native(t, site, { next, unsent }) {
  const { clone, repository } = site;
  if (clone.vcs === 'git') site.native(['pull', '-q', '--no-rebase', '--no-edit']);
  else {
    site.native(['pull', '-q']);
    clone.merge(clone.upstream('default'));
  }
  site.native(['push', '-q']);
  t.is(repository.youngest(), next + 1);
  t.deepEqual(repository.files(), clone.workingFiles());
  t.true(clone.descends(clone.head(), unsent));
  t.is((await map(clone.directory, { query: `r${next + 1}` }))[0].commit, clone.head());
}

async function gate(t, site, { next }) {
  await site.run('pull');
  const commit = site.pushTo(site.clone, { 'today.txt': 'today\n' });
  t.deepEqual(site.repository.changes(next + 1), ['M /trunk', 'A /trunk/today.txt']);
  t.is(site.clone.head('main'), commit);
}

async function lfs(t, site) {
  const { clone, repository } = site;
  await site.run('pull');
  t.is(clone.workingFiles()['lib/b.txt'], repository.files()['lib/b.txt']);
  clone.commit({ 'lib/b.txt': 'today\n' });
  t.like(await site.run('sync'), { pushed: 1 });
  t.regex(clone.files()['lib/b.txt'], /^version https:/);
  t.is(repository.files()['lib/b.txt'], 'today\n');
}

async function externals(t, site) {
  const { clone, repository } = site;
  repository.commit({ 'lib/b.txt': 'today\n' }, 'branches/topic');
  clone.commit({ 'today.txt': 'today\n' });
  t.like(await site.run('sync'), { pushed: 1, conflicts: [] });
  t.like(clone.files(), { 'follows/b.txt': 'today\n', 'pinned/b.txt': lines('b') });
  t.deepEqual(repository.changes(), ['M /trunk', 'A /trunk/today.txt']);
}

async function joined(t, site, { next, twin }) {
  const { clone, colleague, repository } = site;
  t.like(await site.run('sync'), { pulled: 1, pushed: 0, waiting: [] });
  t.true(clone.descends(clone.head(), twin));
  const commit = colleague.commit({ 'today.txt': 'today\n' });
  await site.build.run('-C', colleague.directory, 'sync');
  clone.fetch(colleague, commit);
  clone.merge(commit);
  t.like(await site.run('sync'), { conflicts: [], waiting: [] });
  t.deepEqual(repository.changes(next + 1), ['M /trunk', 'A /trunk/today.txt']);
  t.deepEqual(repository.files(), repository.files('trunk', next + 1));
  t.deepEqual(clone.workingFiles(), repository.files());
}

const COMMON = [
  ['working', 'a working clone pulls, and sends from both of its branches', working],
  ['bare', 'a bare clone sends what is pushed to it', bare],
  ['half-imported', 'a killed import resumes at its checkpoint', halfImported],
  ['conflict', 'an open conflict is resolved', conflict],
  ['send-landed', 'a send in doubt that landed is not repeated', (...given) => inDoubt(...given, 0)],
  ['send-lost', 'a send in doubt that was lost goes once', (...given) => inDoubt(...given, 1)],
  ['mirror', 'a mirror carries on', mirror],
  ['mirror', 'an empty worker takes a mirror over', takeover],
];

const FIRST_RELEASE = [
  ['vendored', 'a mirror that lacks a past carries on, and verify names it', withGaps(mirror)],
  ['vendored', 'an empty worker takes over a mirror that lacks a past', withGaps(takeover)],
];

const LATER_RELEASES = [
  ['vendored', 'a mirror with a past from outside the layout carries on', withWholePast(mirror)],
  ['vendored', 'an empty worker takes over a mirror with such a past', withWholePast(takeover)],
  ['native', 'a clone pulls and pushes with the commands of its own tool', native],
  ['gate', 'a gate sends what is pushed to it', gate, 'git'],
  ['lfs', 'a clone with Git LFS pulls and sends real contents', lfs, 'git'],
  ['externals', 'a clone with externals in its commits follows them', externals],
  ['joined', 'two clones that hold twins and a join send nothing twice', joined],
];

for (const release of RELEASES) {
  const cases = [...COMMON, ...(release === '189f447' ? FIRST_RELEASE : LATER_RELEASES)];
  for (const vcs of Object.keys(CLONES)) {
    for (const [state, title, carryOn, only = vcs] of cases) {
      if (only !== vcs) continue;
      test(`${release}, ${vcs}: ${title}`, async (t) => {
        const name = fileOf(release, `clones/${vcs}-${state}`);
        const recorded = JSON.parse(fs.readFileSync(`${name}.json`, 'utf8'));
        const site = await Site.unpack(new Build(PROJECT), vcs, `${name}.tar.gz`);
        t.deepEqual(idsIn(await map(site.clone.directory)), recorded.found);

        site.loadNext();
        await carryOn(t, site, recorded);

        t.deepEqual(idsIn(await map(site.clone.directory), recorded.next), recorded.carriedOn);
        t.deepEqual((await site.run('verify', '--all')).differences, []);
        site.clone.check();
      });
    }
  }
}
