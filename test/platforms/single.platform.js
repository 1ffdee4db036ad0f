// The single executable for Linux, on a PATH that has no Node.
import fs from 'node:fs';
import path from 'node:path';
import { writeFiles } from '../support/files.js';
import { add, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fresh, PROJECT, ROOT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { loginFor } from '../support/transports.js';
import { cloneOn, machineWith, mainFlows } from './flows.js';

const bin = fresh('bin');
fs.mkdirSync(bin);
for (const name of ['revbridge', 'git-remote-svn'])
  fs.symlinkSync(path.join(PROJECT, 'release/revbridge'), path.join(bin, name));
for (const name of ['git', 'git-receive-pack', 'git-upload-pack', 'hg', 'sh'])
  fs.symlinkSync(tool('sh', ['-c', `command -v ${name}`]).trim(), path.join(bin, name));
const machine = machineWith({ env: { PATH: bin } });

mainFlows('One file', machine);

test('One file: hg push, a gate, and Kerberos from an account with no home', async (t) => {
  const repository = await Repository.create([LAYOUT, [add('trunk/a', 'a\n')]]);
  const hg = await cloneOn(machine, repository, '--vcs', 'hg');
  writeFiles(hg.directory, { a: 'hg\n' });
  await hg.run('hg', 'commit', '-m', 'Edit');
  await hg.run('hg', 'push');

  const [gate, person] = [await cloneOn(machine, repository, '--bare'), fresh('person')];
  await gate.run('revbridge', 'gate', 'install');
  await machine.run(ROOT, ['git', 'clone', gate.directory, person]);
  writeFiles(person, { a: 'git\n' });
  for (const args of [['commit', '-am', 'Edit'], ['push']]) await machine.run(person, ['git', ...args]);
  t.deepEqual([repository.youngest(), repository.files()], [4, { a: 'git\n' }]);

  const env = { ...(await loginFor('kerberos')), HOME: '/dev/null' };
  t.regex(await machine.run(ROOT, ['revbridge', 'authors', await repository.urlVia('kerberos')], { env }), /alice/);
});
