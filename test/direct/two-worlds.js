// People type the same commands against a plain server and against Subversion. The plain server is the judge.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { writeFiles } from '../support/files.js';
import { ENV, fresh } from '../support/sandbox.js';
import { Dice } from '../team/dice.js';

export const PEOPLE = ['ann', 'bob'];

export class TwoWorlds {
  /** How many commands have been typed, which gives names and dates. */
  count = 0;
  typed = [];
  root = fresh('worlds');

  /** `servers` are the plain one and Subversion. `listing` is the command that shows a person's ids. */
  constructor(t, { program, servers, listing, seed, env }) {
    Object.assign(this, { t, program, servers, listing, env, dice: new Dice(seed) });
    for (const world of [0, 1]) fs.mkdirSync(path.join(this.root, String(world)), { recursive: true });
  }

  directory(world, who) {
    return path.join(this.root, String(world), who);
  }

  async run(cwd, who, args) {
    const [email, date] = [`${who}@example.org`, `${1_700_000_000 + 60 * this.count} +0100`];
    const person = ['AUTHOR', 'COMMITTER'].flatMap((role) =>
      Object.entries({ NAME: who, EMAIL: email, DATE: date }).map(([key, value]) => [`GIT_${role}_${key}`, value]),
    );
    const env = { ...ENV, ...this.env, ...Object.fromEntries(person), HGUSER: `${who} <${email}>`, GIT_EDITOR: 'true' };
    const child = spawn(this.program, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
    const [[status], stdout, stderr] = await Promise.all([
      once(child, 'close'),
      text(child.stdout),
      text(child.stderr),
    ]);
    return { status, stdout, stderr };
  }

  /** `SERVER` among the arguments stands for the world's own. */
  inBoth(who, args, directory = who) {
    const argsFor = (server) => args.map((arg) => (arg === 'SERVER' ? server : arg));
    return Promise.all(
      this.servers.map((server, world) => this.run(this.directory(world, directory), who, argsFor(server))),
    );
  }

  /** Says whether the command succeeded, which it must in both worlds or in neither. */
  async type(who, ...args) {
    this.count++;
    this.typed.push(`${who}: ${args.join(' ')}`);
    const [plain, svn] = await this.inBoth(who, args);
    this.agree(svn.status === 0, plain.status === 0, plain.stderr + svn.stderr);
    return plain.status === 0;
  }

  /** Gives the lines that a command prints, which must be the same in both worlds. */
  async ask(who, ...args) {
    const [plain, svn] = (await this.inBoth(who, args)).map(({ stdout }) => stdout.split('\n').filter(Boolean));
    this.agree(svn.toSorted(), plain.toSorted(), args.join(' '));
    return plain;
  }

  agree(svn, plain, detail) {
    this.t.deepEqual(svn, plain, `${this.typed.slice(-12).join('\n')}\n${detail}`);
  }

  write(who, changes) {
    for (const world of [0, 1]) writeFiles(this.directory(world, who), changes);
  }

  async cloneAnew(who) {
    this.typed.push(`${who}: clones anew`);
    for (const world of [0, 1]) fs.rmSync(this.directory(world, who), { recursive: true, force: true });
    for (const { status, stderr } of await this.inBoth(who, ['clone', 'SERVER', who], '')) this.t.is(status, 0, stderr);
  }

  /** Every habit comes once in each round, in an order and for a person that the seed picks. */
  async live(habits, rounds) {
    for (const who of PEOPLE) await this.cloneAnew(who);
    for (let round = 0; round < rounds; round++) {
      for (const names = Object.keys(habits); names.length > 0;) {
        const [name] = names.splice(names.indexOf(this.dice.pick(names)), 1);
        const who = this.dice.pick(PEOPLE);
        this.typed.push(`(${name})`);
        await habits[name](this, who);
        await this.ask(who, ...this.listing);
      }
    }
    await this.cloneAnew(PEOPLE[0]);
    await this.ask(PEOPLE[0], ...this.listing);
  }
}
