import fs from 'node:fs';
import os from 'node:os';

const RAM_DISK = '/dev/shm';
const ROOM = 2 ** 31;

function isRamDiskUsable() {
  try {
    fs.accessSync(RAM_DISK, fs.constants.W_OK);
    const { bavail, bsize } = fs.statfsSync(RAM_DISK);
    const mounts = fs.readFileSync('/proc/mounts', 'utf8').split('\n');
    // Hooks are programs.
    return bavail * bsize >= ROOM && !mounts.findLast((line) => line.includes(` ${RAM_DISK} `)).includes('noexec');
  } catch {
    return false;
  }
}

/** Where sandboxes go: in memory, where a flush costs nothing, unless TMPDIR names a place. */
export const scratchParent = () => (!process.env.TMPDIR && isRamDiskUsable() ? RAM_DISK : os.tmpdir());
