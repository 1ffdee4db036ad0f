// A new Git with the defaults that Git 3 is to have, and Mercurial 7.
import { writeFiles } from '../support/files.js';
import { add, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { ENV, ROOT } from '../support/sandbox.js';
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
