import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { GitClone } from '../support/clone.js';
import { ENV, ROOT, tool } from '../support/sandbox.js';

/** A repository that `git` alone has made and works in. */
export class PlainGit extends GitClone {
  static from(url, ...options) {
    const clone = new PlainGit();
    tool('git', ['clone', '-q', ...options, url, clone.directory]);
    return clone;
  }

  /** Starts Git in a process group of its own. */
  start(args, env) {
    const child = spawn('git', ['-C', this.directory, ...args], { cwd: ROOT, env: { ...ENV, ...env }, detached: true });
    const finished = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]).then(
      ([[status], stdout, stderr]) => ({ status, stdout, stderr }),
    );
    return { finished, kill: () => process.kill(-child.pid, 'SIGKILL') };
  }

  /** Gives what a command said as it failed. */
  async fails(...args) {
    const { status, stdout, stderr } = await this.start(args).finished;
    if (status === 0) throw new Error(`git ${args.join(' ')} succeeded: ${stderr}`);
    return stderr + stdout;
  }
}

export const TICKET_HOOK = 'svnlook log -t "$2" "$1" | grep -q "T-[0-9]" || { echo Name a ticket >&2; exit 1; }';
