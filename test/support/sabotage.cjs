// Loaded into the command with --require. SABOTAGE=kill:N kills it before its Nth durable step, and full:N makes every
// write fail from that step on, as on a full disk. pause:N stops it there until it gets SIGCONT. A step is a flush, a rename, or the start of another program.
const fs = require('node:fs');
const childProcess = require('node:child_process');

const [how, at] = process.env.SABOTAGE.split(':');
let steps = 0;

function wrap(owner, name, before) {
  const original = owner[name];
  owner[name] = (...args) => (before(...args), original(...args));
}

for (const [owner, name] of [
  [fs, 'fsyncSync'],
  [fs, 'renameSync'],
  [childProcess, 'spawn'],
]) {
  wrap(owner, name, () => {
    if (++steps !== Number(at)) return;
    if (how === 'kill') process.kill(-process.pid, 'SIGKILL');
    if (how === 'pause') process.kill(process.pid, 'SIGSTOP');
  });
}
for (const name of ['writeSync', 'writeFileSync']) {
  wrap(fs, name, (fd) => {
    if (how === 'full' && steps >= Number(at) && fd !== 1 && fd !== 2)
      throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
  });
}
require('node:module').syncBuiltinESMExports();
