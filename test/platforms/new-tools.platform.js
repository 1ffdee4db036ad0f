// A new Git with the defaults that Git 3 is to have, and Mercurial 7.
import path from 'node:path';
import { compareGit } from '../direct/git-habits.js';
import { compareHg } from '../direct/hg-habits.js';
import { PlainGit } from '../direct/plain-git.js';
import { pair } from '../support/clone.js';
import { writeFiles } from '../support/files.js';
import { add, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { ENV, ROOT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { cloneOn, machineWith, mainFlows } from './flows.js';
import { NEW_TOOLS } from './setup.js';

const machine = machineWith({
  env: {
    PATH: `${NEW_TOOLS}:${ENV.PATH}`,
    GIT_CONFIG_PARAMETERS:
      "'safe.bareRepository=explicit' 'init.defaultRefFormat=reftable' 'init.defaultObjectFormat=sha256'",
  },
});

test('the tools are new', async (t) => {
  t.regex(await machine.run(ROOT, ['git', 'version']), /version (2\.(4[7-9]|[5-9]\d)|[3-9])/);
  t.regex(await machine.run(ROOT, ['hg', 'version']), /version [7-9]/);
});

mainFlows('New tools', machine);

const likePlain = { via: 'svn', seed: 3, rounds: 1, env: { PATH: `${NEW_TOOLS}:${ENV.PATH}` } };
for (const through of ['helper', 'gate'])
  test(`the ${through} does what a plain Git server does`, (t) => compareGit(t, { ...likePlain, through }));

test('the extension does what a plain Mercurial server does', (t) => compareHg(t, likePlain));

test('a hook in the settings guards a gate', async (t) => {
  const { repository, clone: gate } = await pair({ a: 'a\n' }, { args: ['--bare'] });
  await gate.run(['gate', 'install']);
  gate.git('config', 'hook.policy.event', 'update');
  gate.git('config', 'hook.policy.command', 'echo main is frozen >&2; false');
  const person = PlainGit.from(gate.directory);
  person.commit({ b: 'b\n' });
  const push = () => tool(path.join(NEW_TOOLS, 'git'), ['-C', person.directory, 'push'], { env: likePlain.env });
  t.throws(push, { message: /main is frozen/ });
  t.is(repository.youngest(), 2);
});

test('after git refs migrate the branch moves with its files, and waits for a cherry-pick', async (t) => {
  const repository = await Repository.create([LAYOUT, [add('trunk/a', 'a\n')]]);
  const { directory, run } = await cloneOn(machine, repository);
  await run('git', 'refs', 'migrate', '--ref-format=reftable');
  repository.commit({ a: 'two\n', theirs: 'x\n' });
  await run('revbridge', 'sync');
  writeFiles(directory, { mine: 'x\n' });
  await run('revbridge', 'sync', '--commit', 'Add');
  t.deepEqual(repository.files(), { a: 'two\n', theirs: 'x\n', mine: 'x\n' });
  await run('git', 'update-ref', 'CHERRY_PICK_HEAD', 'HEAD~');
  repository.commit({ a: 'three\n' });
  t.regex(await machine.run(directory, ['revbridge', 'sync', '--json'], { status: 3 }), /"mid-operation"/);
});
