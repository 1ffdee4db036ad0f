// What becomes of Subversion's work when both sides have changed a file.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { fileWith } from '../support/sandbox.js';
import { test } from '../support/test.js';

const A = lines('a');
const SVN = lines('a', { 3: 'svn', 10: 'svn fix' });
const LOCAL = lines('a', { 3: 'local', 7: 'local fix' });
const settled = (line) => lines('a', { 3: line, 7: 'local fix', 10: 'svn fix' });

export function overlaps(label, setup) {
  const { Clone = GitClone } = setup;

  test(`${label}: a change and its revert undo nothing that Subversion got meanwhile, even on the way`, async (t) => {
    const { repository, clone } = await pair({ a: A, b: A, gone: 'gone\n' }, setup);
    const fixed = lines('a', { 3: 'fix' });
    clone.commit({ a: fixed, added: 'added\n', gone: null });
    clone.commit({ a: A, added: null, gone: 'gone\n' }, 'Revert');
    repository.commit({ a: fixed, added: 'added\n', gone: null });
    t.like(await clone.run('sync'), { pushed: 1, conflicts: [] });
    t.deepEqual(repository.files(), { a: fixed, added: 'added\n', b: A });

    for (const text of [fixed, A, fixed]) clone.commit({ b: text });
    repository.commit({ b: fixed });
    t.like(await clone.run('sync'), { pushed: 1, conflicts: [] });
    t.deepEqual(clone.workingFiles(), { a: fixed, added: 'added\n', b: fixed });
  });

  test(`${label}: only overlapping lines are settled, and resolve settles just those the other way`, async (t) => {
    const { repository, clone } = await pair({ a: A }, setup);
    repository.commit({ a: SVN });
    clone.commit({ a: LOCAL });
    const rehearsed = await clone.run(['sync', '--dry-run', '--diff']);
    t.regex(rehearsed.sent[0].diff, /^-svn\n\+local\n[^]*\+local fix\n[^]*\+\+\+ b\/found\/a/m);
    t.like((await clone.run(['sync', '--on-conflict', 'wait'], { status: 3 })).waiting, [
      { details: { paths: ['a'] } },
    ]);
    t.like(await clone.run('sync'), { conflicts: [{ kept: 'local', byLine: true }] });
    t.deepEqual(repository.files(), { a: settled('local'), 'found/a': SVN });
    t.regex((await clone.run(['resolve', 'a', '--keep', 'found', '-n', '--diff'])).diff, /^-local\n\+svn$/m);
    await clone.run(['resolve', 'a', '--keep', 'found', '-m', 'T-1']);
    await clone.run('sync');
    t.deepEqual([repository.files(), repository.revprop('svn:log')], [{ a: settled('svn') }, 'T-1']);
  });

  test(`${label}: the settings choose the winner, whole files and a suffix`, async (t) => {
    const args = Clone.withSettings('conflicts: { prefer: svn, whole: "*.doc", suffix: .found }');
    const { repository, clone } = await pair({ 'a.c': A, 'd/b.doc': A, 'gone/x.c': A }, { ...setup, args });
    repository.commit({ 'a.c': SVN, 'd/b.doc': SVN, gone: null });
    clone.commit({ 'a.c': LOCAL, 'd/b.doc': LOCAL, 'gone/x.c': LOCAL });
    await clone.run('sync');
    t.deepEqual(repository.files(), {
      'a.c': settled('svn'),
      'd/b.doc': SVN,
      ...Object.fromEntries(['a.c', 'd/b.doc', 'gone/x.c'].map((name) => [`found/${name}.found`, LOCAL])),
    });
    t.like((await clone.run('conflicts')).at(-1), { found: 'found/gone', files: [{ path: 'gone/x.c' }] });
    await clone.run(['resolve', '.', '--keep', 'found']);
    t.deepEqual(clone.workingFiles(), { 'a.c': settled('local'), 'd/b.doc': LOCAL, 'gone/x.c': LOCAL });
  });

  test(`${label}: resolve names every copy where two conflicts are open on one path`, async (t) => {
    const { repository, clone } = await pair({ a: 'base\n' }, setup);
    for (const round of [1, 2]) {
      repository.commit({ a: `svn ${round}\n` });
      clone.commit({ a: `local ${round}\n` });
      await clone.run('sync');
    }
    const refusal = async (...args) => (await clone.run(['resolve', ...args], { status: 2 })).error;
    for (const how of ['--keep=found', '--merge'])
      t.regex((await refusal('a', how)).message, /^2 conflicts .* found\/a \(r4\), found\/a\.r5 \(r6\)/);
    t.regex((await refusal('found/a', '--keep=found')).hint, /resolve found\/a --keep current/);
    await clone.run(['resolve', 'found/a.r5', '--keep=found']);
    t.deepEqual(clone.workingFiles(), { a: 'svn 2\n', 'found/a': 'svn 1\n' });
  });

  test(`${label}: resolve --merge writes markers or starts the user's tool, and a commit closes the conflict`, async (t) => {
    const { repository, clone } = await pair({ a: A, b: A }, setup);
    repository.commit({ a: SVN, b: SVN });
    clone.commit({ a: LOCAL, b: LOCAL });
    await clone.run('sync');
    const head = clone.head();
    const [program, ...args] = (await clone.run(['resolve', 'a', '--merge'])).abandon.split(' ');
    t.regex((await clone.run(['sync', '--commit', 'Too soon'], { status: 2 })).error.message, /^a has an unresolved/);
    clone[program](...args);
    t.deepEqual([clone.head(), clone.isClean()], [head, true]);
    const opened = await clone.run(['resolve', 'a', '--merge'], { env: { HGMERGE: 'internal:merge' } });
    t.like(opened, { merging: [{ path: 'a' }], resolved: [], unfinished: ['a'], stderr: '' });
    const marked =
      "<<<<<<< local version\nlocal\n||||||| base version\na line 3\n=======\nsvn\n>>>>>>> Subversion's version";
    t.is(clone.workingFiles().a, settled(marked));
    t.is((await clone.run('conflicts')).length, 2);
    clone.commit({ a: settled('both') });

    const tool = fileWith(
      '#!/bin/sh\nfor version in "$1" "$2" "$3"; do sed -n 3p "$version"; done > "$4.new"; mv "$4.new" "$4"\n',
    );
    fs.chmodSync(tool, 0o755);
    const [file, settings] = {
      git: [
        'config',
        `[merge]\ntool = t\n[mergetool "t"]\ncmd = ${tool} $BASE $LOCAL $REMOTE $MERGED\ntrustExitCode\n`,
      ],
      hg: ['hgrc', `[ui]\nmerge = t\n[merge-tools]\nt.executable = ${tool}\nt.args = $base $local $other $output\n`],
    }[clone.vcs];
    fs.appendFileSync(path.join(clone.directory, `.${clone.vcs}`, file), `\n${settings}`);
    t.deepEqual((await clone.run(['resolve', 'b', '--merge'], { env: {} })).unfinished, []);
    await clone.run(['sync', '--commit', 'Merged']);
    t.deepEqual(
      [repository.files(), await clone.run('conflicts')],
      [{ a: settled('both'), b: 'a line 3\nlocal\nsvn\n' }, []],
    );
  });
}
