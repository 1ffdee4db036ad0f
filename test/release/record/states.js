// How a release brings a site into each state. Each gives the site, and the commits that the tests look for.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { lines, writeFiles } from '../../support/files.js';
import { tool } from '../../support/sandbox.js';
import { filesBelow } from '../clones/texts.js';
import { killed } from './kill.js';

/** Settings that ids depend on: a release that misread one would give the next revision another id. */
const SETTINGS = `authors: { file: authors.txt, domain: example.org }
filter: { paths: { exclude: [run.sh] } }
translate: { placeholder: .keep }
`;

const notifying = (site) => `notify: { command: [tee, -a, ${site.file('events')}] }\n`;

async function working(site) {
  const { clone } = site;
  writeFiles(site.directory, { 'settings.yaml': SETTINGS, 'authors.txt': 'bob = Bob Builder <bob@example.com>\n' });
  await site.runClone('--config', site.file('settings.yaml'));
  clone.commit({ 'sent.txt': 'sent\n' });
  await site.run('sync');
  clone.switchTo('topic');
  const unsent = clone.commit({ 'unsent.txt': 'unsent\n' });
  clone.switchTo(clone.main);
  return { site, unsent };
}

async function bare(site) {
  await site.runClone('--bare');
  return { site };
}

async function halfImported(empty) {
  const isHalfway = (head, { repository }) => head.revision >= 3 && head.revision < repository.youngest();
  const site = await killed(empty, (copy) => copy.cloneArguments(), isHalfway, 7);
  for (const name of ['incoming.pack', 'incoming.journal']) {
    const isThere = filesBelow(site.clone.home).some((file) => file.endsWith(name) && fs.statSync(file).size > 0);
    assert.ok(isThere, `The import left no ${name}.`);
  }
  return { site };
}

async function conflict(site) {
  writeFiles(site.directory, { 'settings.yaml': notifying(site) });
  await site.runClone('--config', site.file('settings.yaml'));
  site.repository.commit({ 'a.txt': lines('a', { 1: 'theirs' }) });
  site.clone.commit({ 'a.txt': lines('a', { 1: 'ours' }) });
  assert.equal((await site.run('sync')).conflicts.length, 1);
  return { site };
}

async function inDoubt(original, { hasLanded }) {
  await original.runClone();
  const doubtful = original.clone.commit({ 'doubtful.txt': 'once\n' });
  const isWanted = (head, { repository }) =>
    head.lines.some((line) => line.sending?.length > 0) && repository.youngest() === head.revision + Number(hasLanded);
  return { site: await killed(original, ({ clone }) => ['-C', clone.directory, 'sync'], isWanted), doubtful };
}

async function mirror(site) {
  const { remote, repository } = site;
  if (remote.vcs === 'git') tool('git', ['init', '-q', '--bare', '-b', 'main', remote.directory]);
  else tool('hg', ['init', remote.directory]);
  const target = `{ vcs: ${remote.vcs}, path: clone, bare: true, remote: ${remote.directory} }`;
  writeFiles(site.directory, { 'mirror.yaml': `svn: { url: "${repository.url}" }\ntarget: ${target}\n` });
  await site.runMirror();
  // Both sides move, so that a new worker has a merge to recognise.
  site.pushTo(remote, { 'sent.txt': 'sent\n' });
  repository.commit({ 'theirs.txt': 'theirs\n' });
  await site.runMirror();
  return { site, unsent: site.pushTo(remote, { 'unsent.txt': 'unsent\n' }) };
}

/** A mirror with a branch and a tag from outside the layout, whose past a release may not have followed. */
function vendored(site) {
  const { repository } = site;
  repository.mucc('mkdir', 'vendor');
  for (const text of ['one\n', 'two\n']) repository.commit({ 'v.txt': text }, 'vendor');
  repository.mucc('cp', 'HEAD', 'vendor', 'branches/imported', 'cp', 'HEAD', 'vendor', 'tags/drop');
  repository.commit({ 'v.txt': 'three\n' }, 'branches/imported');
  return mirror(site);
}

/** A clone in which only Git's or Mercurial's own commands have been used. */
async function native(site) {
  const { clone, repository } = site;
  if (clone.vcs === 'git') site.native(['clone', '-q', `svn::${repository.url}`, clone.directory], site.directory);
  else await site.runClone();
  clone.commit({ 'sent.txt': 'sent\n' });
  site.native(['push', '-q']);
  return { site, unsent: clone.commit({ 'unsent.txt': 'unsent\n' }) };
}

async function gate(site) {
  await site.runClone('--bare');
  await site.run('gate', 'install');
  site.pushTo(site.clone, { 'sent.txt': 'sent\n' });
  return { site };
}

/** The file that the next revision changes is in LFS, so its delta builds on an LFS object. */
async function lfs(site) {
  await site.runClone('--lfs', 'b.txt');
  return { site };
}

async function externals(site) {
  site.repository.mucc('propset', 'svn:externals', '^/branches/topic/lib follows\n^/trunk/lib@2 pinned\n', 'trunk');
  await site.runClone('--externals');
  return { site };
}

/** Two clones with different commits for one revision, each of which has pulled from the other. */
async function joined(site) {
  const { clone, colleague, repository, build } = site;
  const syncColleague = () => build.run('-C', colleague.directory, 'sync');
  await site.runClone();
  await build.run('clone', repository.url, colleague.directory, '--vcs', colleague.vcs);
  colleague.commit({ 'colleague.txt': 'colleague\n' });
  repository.commit({ 'theirs.txt': 'theirs\n' });
  await syncColleague();
  await site.run('sync');
  const twin = colleague.head();
  assert.notEqual(twin, clone.head());
  for (const [into, from, sync] of [
    [clone, colleague, () => site.run('sync')],
    [colleague, clone, syncColleague],
  ]) {
    into.fetch(from, from.head());
    if (into === clone) into.merge(from.head());
    else site.native(into.vcs === 'git' ? ['merge', '-q', from.head()] : ['update', '-q', from.head()], into.directory);
    await sync();
  }
  assert.match(clone.subjects(clone.head())[0], /^Join commits/);
  return { site, twin };
}

/** The states that only Git has. */
export const GIT_ONLY = ['gate', 'lfs'];

export const STATES = {
  native,
  gate,
  lfs,
  externals,
  joined,
  vendored,
  working,
  bare,
  'half-imported': halfImported,
  conflict,
  'send-landed': (site) => inDoubt(site, { hasLanded: true }),
  'send-lost': (site) => inDoubt(site, { hasLanded: false }),
  mirror,
};
