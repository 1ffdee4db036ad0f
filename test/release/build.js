import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { ENV, fresh, ROOT } from '../support/sandbox.js';

/** A built checkout, today's or a release's, whose command runs in the sandbox. */
export class Build {
  constructor(checkout) {
    this.checkout = checkout;
  }

  file(name) {
    return path.join(this.checkout, 'dist', name);
  }

  /** The environment in which Git finds this build's remote helper. */
  get environment() {
    if (!this.bin) {
      fs.mkdirSync((this.bin = fresh('bin')));
      fs.symlinkSync(this.file('bin/git-remote-svn.js'), path.join(this.bin, 'git-remote-svn'));
    }
    return { PATH: `${this.bin}:${ENV.PATH}` };
  }

  /** Starts the command in a process group of its own. `finished` gives its status and output. */
  start(args, { preload = [], env } = {}) {
    const node = [...preload.flatMap((file) => ['--require', file]), this.file('bin/revbridge.js')];
    const options = { cwd: ROOT, env: { ...ENV, ...env }, detached: true, stdio: ['ignore', 'pipe', 'pipe'] };
    const child = spawn(process.execPath, [...node, ...args], options);
    const output = { stdout: '', stderr: '' };
    for (const name of Object.keys(output))
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    const finished = new Promise((resolve) =>
      child.on('close', (status, signal) => resolve({ status, signal, ...output })),
    );
    return { child, output, finished };
  }

  /** The output of a run that must succeed. */
  async run(...args) {
    const { status, stdout, stderr } = await this.start(args).finished;
    if (status !== 0) throw new Error(`revbridge ${args.join(' ')} exited ${status}: ${stderr}`);
    return stdout;
  }
}
