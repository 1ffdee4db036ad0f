import { fork } from 'node:child_process';
import { once } from 'node:events';
import { isDeepStrictEqual } from 'node:util';

/** The command never offers such a login again, for as long as its process lives. */
const REFUSED_LOGIN = /The login of .* was refused/;

class Resident {
  isBusy = false;

  constructor(env) {
    this.env = env;
    const stdio = ['ignore', 'ignore', 'inherit', 'ipc'];
    this.child = fork(new URL('resident.js', import.meta.url), { env, stdio, execArgv: [] });
    this.exited = once(this.child, 'exit');
  }

  canRun(env) {
    return !this.isBusy && !this.child.killed && this.child.connected && isDeepStrictEqual(env, this.env);
  }

  async run(args, cwd) {
    this.isBusy = true;
    this.child.send({ args, cwd });
    const died = this.exited.then(([status, signal]) => {
      throw new Error(`revbridge ${args.join(' ')} ended its process with ${signal ?? status}`);
    });
    const [done] = await Promise.race([once(this.child, 'message'), died]);
    if (REFUSED_LOGIN.test(done.stdout + done.stderr)) await this.close();
    this.isBusy = false;
    return done;
  }

  close() {
    this.child.kill();
    return this.exited;
  }
}

/** Processes that keep the command loaded, since starting Node costs more than most runs. Each does one run at a time. */
export class Residents {
  #all = [];

  /** Gives what `launch(args).finished` would. */
  run(args, cwd, env) {
    if (!this.#all.some((resident) => resident.canRun(env))) this.#all.push(new Resident(env));
    return this.#all.find((resident) => resident.canRun(env)).run(args, cwd);
  }

  close() {
    return Promise.all(this.#all.map((resident) => resident.close()));
  }
}
