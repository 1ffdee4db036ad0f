import os from 'node:os';

export default {
  // Under Wine, git.exe cannot tell its directory on a RAM disk.
  environmentVariables: { TMPDIR: os.tmpdir() },
  files: ['test/platforms/*.platform.js'],
  timeout: '10m',
  concurrency: 2,
  workerThreads: false,
};
