// A disk that ignores case and has neither modes nor symlinks. Mounting it takes root.
import fs from 'node:fs';
import path from 'node:path';
import { add, addFiles, copy, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { atEnd, fresh, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { awkwardNames, cloneOn, machineWith, mainFlows } from './flows.js';

const [image, disk] = [fresh('image'), fresh('disk')];
fs.mkdirSync(disk);
tool('truncate', ['-s', '256M', image]);
tool('mkfs.exfat', [image]);
const device = tool('losetup', ['--find', '--show', image]).trim();
tool('mount.exfat-fuse', [device, disk], { stdio: ['ignore', 'pipe', 'ignore'] });
atEnd(() => (tool('umount', [disk]), tool('losetup', ['--detach', device])));

const machine = machineWith({ place: (name) => path.join(disk, path.basename(fresh(name))) });
mainFlows('exFAT', machine);
awkwardNames('exFAT', machine);

test('exFAT: what only comes of two names that the disk takes for one is not sent', async (t) => {
  const files = addFiles('trunk', { a: 'a\n', b: 'b\n', 'Dir/x': '1\n', 'dir/y': '2\n' });
  const repository = await Repository.create([
    LAYOUT,
    files,
    [copy('branches/c', 'trunk', 2), add('branches/c/B', 'upper\n')],
  ]);
  const [git, hg] = [await cloneOn(machine, repository), await cloneOn(machine, repository, '--vcs', 'hg')];
  await git.run('git', 'switch', '-qf', 'c');
  await git.run('git', 'commit', '-qam', 'Nothing of mine');
  for (const [{ directory }, ...args] of [[git], [hg, '--commit', 'Nothing of mine']])
    t.regex(await machine.run(directory, ['revbridge', 'sync', '--json', ...args], { status: 3 }), /"case-twin"/);
  t.is(repository.youngest(), 3);
});
