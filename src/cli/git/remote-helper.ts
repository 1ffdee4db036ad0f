// `git-remote-svn`: the commands of gitremote-helpers(7). Every answer comes from the server, in this run.
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import { compareBytes, fromText, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { isClone, type Place } from '../../clone/place.js';
import { direct, type DirectResult } from '../../operations/direct.js';
import { copyObjects } from '../../operations/other-projects.js';
import { HEADS } from '../../vcs/git/refs/ref-store.js';
import type { Invocation } from '../invocation.js';
import { callersGit, objectionIn, objectNamed, tell } from './conversation.js';
import { HelperOptions } from './helper-options.js';
import { HelperPush } from './helper-push.js';
import type { HelperRemote } from './helper-remote.js';
import { refsToFetch } from './listing.js';

const CAPABILITIES = ['fetch', 'push', 'option', 'check-connectivity'];
const FETCH_LOCK_WAIT = 10_000;
const PUSH_LOCK_WAIT = 120_000;

export class RemoteHelper {
  private readonly lines: AsyncIterator<Bytes>;
  private readonly options: HelperOptions;
  private readonly knownLogins: Context['knownLogins'] = new Map();
  /** The clone that has been imported into, once there is one, and whether Git has fetched from it. */
  private source?: Place;
  private hasFetched = false;
  private pushing?: HelperPush;

  constructor(
    private readonly remote: HelperRemote,
    private readonly invocation: Invocation,
  ) {
    const input = process.stdin.setEncoding('latin1');
    this.lines = readline.createInterface({ input, terminal: false })[Symbol.asyncIterator]();
    this.options = new HelperOptions(invocation.terminal);
  }

  /**
   * Answers until Git hangs up. `list` and `push` go on answering with the clone still open, since the bridge may move
   * its refs only when Git has moved those that it thinks are its own.
   */
  async serve(): Promise<void> {
    const { home } = this.remote;
    for (let line; (line = await this.next());) {
      const [command, rest = ''] = line.split(/ (.*)/s);
      if (command === 'capabilities') await this.answer(CAPABILITIES);
      else if (command === 'option') await this.write(`${this.options.set(rest)}\n`);
      else if (line === 'list for-push' && home) await this.listForPush(home);
      else if (command === 'list') return this.list();
      else if (command === 'fetch' && home) await this.fetch(await this.batch(line), home);
      else if (command === 'push' && this.pushing) return this.push(await this.batch(line), this.pushing);
      else throw new BridgeError('unsupported', `Git asked for "${command}".`, 'Use clone, fetch, pull or push.');
    }
  }

  /** A URL that is only looked at, as by `git ls-remote URL`, leaves nothing behind. */
  private async list(): Promise<void> {
    const { remote } = this;
    const { home } = remote;
    // An editor fetches in the background, where a question on the terminal would never be answered.
    const isAttended = process.stderr.isTTY || !home || !isClone(home);
    const context = this.context(isAttended ? 'terminal' : 'askpass', FETCH_LOCK_WAIT);
    const place = home && (await remote.place(home, { isPush: false }, context));
    if (place && (remote.name !== undefined || isClone(place))) return this.listFrom(place, context);
    await remote.inScratch(place, async (scratch) => {
      await this.listFrom(scratch, context);
      return this.hasFetched;
    });
  }

  private async listFrom(place: Place, context: Context): Promise<void> {
    const { remote } = this;
    const isFresh = !isClone(place) && place === remote.home;
    const onReady = async ({ offer }: DirectResult): Promise<void> => {
      const main = HEADS + offer.mainBranch;
      const refs = await refsToFetch(offer, remote);
      this.source = place;
      await this.answer([...(refs.has(main) ? [`@${main} HEAD`] : []), ...rows(refs)]);
      await this.serve();
      if (isFresh && refs.size === 0) await nameUnbornBranch(toText(offer.mainBranch));
    };
    await direct(
      await remote.cloneAt(place, context, this.options.depth),
      { onReady, leavesRefsToGit: true, namesExternals: true },
      context,
    );
    remote.followUrl(place);
    // Git has noted that the remote still has objects to give.
    for (const key of this.options.hasFilter && remote.name ? ['promisor', 'partialclonefilter'] : [])
      await callersGit(['config', '--unset', `remote.${remote.name}.${key}`], undefined, [5]);
  }

  /** The objects are there already, unless they were imported elsewhere. */
  private async fetch(wanted: Bytes[], home: Place): Promise<void> {
    const { source = home } = this;
    this.hasFetched = true;
    if (source !== home)
      await copyObjects(
        source,
        home,
        wanted.map((line) => line.slice(0, 40)),
      );
    // Spares Git a walk through all of history. It trusts the tips that are in the pack which is named.
    const pack = this.options.isOn('check-connectivity') ? newestKeptPack(home) : undefined;
    await this.answer(pack ? [`lock ${fromText(pack)}`, 'connectivity-ok'] : []);
  }

  private async listForPush(home: Place): Promise<void> {
    this.pushing = new HelperPush(this.remote, home, this.options, this.context('terminal', PUSH_LOCK_WAIT));
    await this.answer(rows(await this.pushing.list()));
  }

  private push(specs: Bytes[], pushing: HelperPush): Promise<void> {
    return pushing.push(specs, async (asked, outcomes) => {
      await tell(outcomes, this.invocation.terminal);
      const objections = new Map(outcomes.map((outcome) => [outcome.wish, objectionIn(outcome)]));
      await this.answer(
        [...asked].map(([ref, wish]) => {
          const why = typeof wish === 'string' ? wish : objections.get(wish);
          return why === undefined ? `ok ${ref}` : `error ${ref} ${fromText(why).replace(/^"/, ' "')}`;
        }),
      );
      await this.serve();
    });
  }

  private context(credentials: Context['credentials'], lockWait: number): Context {
    const { context } = this.invocation;
    const prompt = credentials === 'terminal' ? context.prompt : undefined;
    return { ...context, credentials, prompt, lockWait, knownLogins: this.knownLogins };
  }

  /** The arguments of a command and of those that follow it, up to a blank line. */
  private async batch(first: Bytes): Promise<Bytes[]> {
    const lines = [first];
    for (let line; (line = await this.next());) lines.push(line);
    return lines.map((line) => line.slice(line.indexOf(' ') + 1));
  }

  /** Undefined at a blank line, and when Git has hung up. */
  private async next(): Promise<Bytes | undefined> {
    const line = await this.lines.next();
    return line.done ? undefined : line.value || undefined;
  }

  private answer(lines: Bytes[]): Promise<void> {
    return this.write([...lines, '', ''].join('\n'));
  }

  private write(text: Bytes): Promise<void> {
    return this.invocation.write(toBuffer(text));
  }
}

function newestKeptPack({ repository }: Place): string | undefined {
  const directory = path.join(repository, 'objects', 'pack');
  return fs
    .readdirSync(directory)
    .filter((name) => name.endsWith('.keep'))
    .map((name) => path.join(directory, name))
    .sort((a, b) => fs.statSync(b).mtimeMs - fs.statSync(a).mtimeMs)
    .at(0);
}

/** Git takes the name of an empty repository's first branch from no helper. */
async function nameUnbornBranch(name: string): Promise<void> {
  if (await objectNamed('HEAD')) return;
  await callersGit(['branch', '-M', name]);
  const key = `branch.${name}.merge`;
  if (await callersGit(['config', key], undefined, [1])) await callersGit(['config', key, HEADS + name]);
}

function rows(refs: Map<Bytes, string>): Bytes[] {
  return [...refs].sort(([a], [b]) => compareBytes(a, b)).map(([ref, value]) => `${value} ${ref}`);
}
