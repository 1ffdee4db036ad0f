import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../support/clone.js';
import { add, addFiles, copy, dirProps, edit, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fresh, PROJECT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

/** The shell blocks under each heading of the guide. */
function stepsOfTheGuide() {
  const sections = fs.readFileSync(path.join(PROJECT, 'docs/guides/migrating.md'), 'utf8').split(/^## /m).slice(1);
  return new Map(
    sections.map((text) => [
      text.split('\n')[0].replace(/^\d+\. /, ''),
      [...text.matchAll(/^```sh\n([^]*?)^```/gm)].map(([, block]) => block).join(''),
    ]),
  );
}

test('the migration guide, followed to the letter, puts the whole project on a host', async (t) => {
  const repository = await Repository.create([
    [...LAYOUT, ...addFiles('trunk', { 'a.txt': 'a\n' }), dirProps('trunk', { 'svn:ignore': '*.o\n' })],
    [
      ...['stable', 'dropped', 'redone'].map((name) => copy(`branches/${name}`, 'trunk', 1)),
      copy('tags/v1', 'trunk', 1),
    ],
    { author: 'bob', nodes: [edit('branches/stable/a.txt', 'fixed\n'), add('branches/redone/idea', 'idea\n')] },
  ]);
  const [cwd, host, hgHost] = [fresh('migration'), fresh('host'), fresh('host')];
  fs.mkdirSync(cwd);
  tool('git', ['init', '-q', '--bare', '-b', 'main', host]);
  tool('hg', ['init', hgHost]);
  const env = { SVN: repository.url, HOST: host, HG_HOST: hgHost, REPOSITORY: repository.directory };
  const steps = stepsOfTheGuide();
  const unused = new Set(steps.keys());
  const follow = (title) => (unused.delete(title), tool('sh', ['-euc', steps.get(title)], { cwd, env }));
  const authors = path.join(cwd, 'authors.txt');

  follow('Inspect');
  t.regex(fs.readFileSync(path.join(cwd, 'inspection.html'), 'utf8'), /branches\/stable/);
  follow('Fill in the settings');
  t.regex(follow('Make trial runs'), /bob <bob@/);
  fs.writeFileSync(authors, fs.readFileSync(authors, 'utf8').replace(/= bob <.*>/, '= Bob B <bob@example.org>'));
  t.regex(follow('Make trial runs'), /Bob B <bob@example.org>/);
  follow('Make the real clone');
  t.is(new GitClone(`${cwd}/project.git`).head('stable'), new GitClone(`${cwd}/trial.git`).head('stable'));

  repository.svn('rm', '--username', 'carol', '-m', 'Drop it', repository.at('branches/dropped'));
  t.throws(() => follow('Catch up'), { message: /lacks: carol/ });
  fs.appendFileSync(authors, 'carol = Carol <carol@example.org>\n');
  repository.mucc('rm', 'branches/redone', 'cp', '1', 'trunk', 'branches/redone');
  follow('Catch up');
  const last = repository.commit({ 'late.txt': 'late\n' });
  follow('Freeze Subversion');
  t.throws(() => repository.commit({ 'later.txt': '' }), { message: /moved to Git/ });
  t.regex(follow('Cut over'), new RegExp(`Notes \\(svn\\):\\n +r${last} /trunk`));

  const inHost = (...args) =>
    tool('git', ['-C', host, ...args])
      .trim()
      .split('\n');
  t.deepEqual(inHost('for-each-ref', '--format=%(refname)', 'refs/heads', 'refs/tags', 'refs/svn/deleted'), [
    'refs/heads/main',
    'refs/heads/redone',
    'refs/heads/stable',
    'refs/svn/deleted/branches/dropped@4',
    'refs/svn/deleted/branches/redone@5',
    'refs/tags/v1',
  ]);
  t.deepEqual(inHost('log', '-1', '--format=%an', 'stable'), ['Bob B']);
  const { '.gitignore': ignores, ...files } = new GitClone(`${cwd}/project`).workingFiles();
  t.deepEqual([files, ignores.includes('/*.o')], [repository.files(), true]);
  follow('To Mercurial');
  t.is(tool('hg', ['--cwd', hgHost, 'cat', '-r', 'default', 'late.txt']), 'late\n');
  t.deepEqual([repository.youngest(), [...unused]], [last, []]);
});
