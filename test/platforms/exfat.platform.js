// A disk that ignores case and has neither modes nor symlinks. Mounting it takes root.
import fs from 'node:fs';
import path from 'node:path';
import { atEnd, fresh, tool } from '../support/sandbox.js';
import { awkwardNames, machineWith, mainFlows } from './flows.js';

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
