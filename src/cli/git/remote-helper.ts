// `git-remote-svn`: the commands of gitremote-helpers(7), answered from the clone's own state.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import readline from 'node:readline';
import { compareBytes, fromText, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { SCRATCH_PREFIX } from '../../base/content/content.js';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { ownSettings, type CloneRef } from '../../clone/clone-ref.js';
import { isClone, placeOf, type Place } from '../../clone/place.js';
import type { Settings } from '../../clone/settings/schema.js';
import { checked, overlay } from '../../clone/settings/settings-file.js';
import { setUpWithin } from '../../operations/clone.js';
import { direct, knownOffer, type DirectResult } from '../../operations/direct.js';
import { settleIn, vacancyAt, type Vacancy } from '../../operations/first-push.js';
import type { Wish } from '../../outgoing/send/wishes.js';
import { keepLfsAtHome } from '../../vcs/git/lfs-setup.js';
import { HEADS } from '../../vcs/git/refs/ref-store.js';
import { readConfig, subversionUrlIn } from '../../vcs/git/refs/svn-remotes.js';
import { createTarget } from '../../vcs/open.js';
import type { Invocation } from '../invocation.js';
import { settingsIn } from '../setup-options.js';
import { isAskedToDelete } from './asked-to-delete.js';
import {
  callersGit,
  callersPlace,
  messageIn,
  objectionIn,
  objectNamed,
  tell,
  trunkAmong,
  wishFor,
} from './conversation.js';
import type { HelperFlags } from './helper-settings.js';
import { refsToFetch, refsToPush } from './listing.js';

const CAPABILITIES = ['fetch', 'push', 'option', 'check-connectivity'];
/** The options that need no more than to be noted. */
const NOTED = ['verbosity', 'progress', 'dry-run', 'cloning', 'followtags', 'check-connectivity', 'push-option', 'cas'];
const SHALLOW = ['depth', 'deepen-since', 'deepen-not'];
const FETCH_LOCK_WAIT = 10_000;
const PUSH_LOCK_WAIT = 120_000;

export class RemoteHelper {
  private readonly lines: AsyncIterator<Bytes>;
  private readonly options = new Map<string, Bytes[]>();
  private readonly place = callersPlace();
  /** The clone that has been imported into, once there is one. */
  private fetched?: Place;
  private listed = new Map<Bytes, string>();
  /** Set while Subversion has nothing, and this repository is no clone: what is pushed decides what both become. */
  private vacancy?: Vacancy;

  /** `remote` is the remote's name, or its URL where it has none. */
  constructor(
    private readonly remote: string,
    private readonly url: string,
    private readonly flags: HelperFlags,
    private readonly invocation: Invocation,
  ) {
    const input = process.stdin.setEncoding('latin1');
    this.lines = readline.createInterface({ input, terminal: false })[Symbol.asyncIterator]();
  }

  /**
   * Answers until Git hangs up. `list` and `push` go on answering with the clone still open, since the bridge may move
   * its refs only when Git has moved those that it thinks are its own.
   */
  async serve(): Promise<void> {
    for (let line; (line = await this.next());) {
      const [, command, rest] = /^(\S+) ?(.*)$/s.exec(line)!;
      if (command === 'capabilities') await this.answer(CAPABILITIES);
      else if (command === 'option') await this.write(`${this.setOption(rest)}\n`);
      else if (line === 'list for-push') await this.listForPush();
      else if (command === 'list') return this.list();
      else if (command === 'fetch') await this.fetch();
      else if (command === 'push') return this.push(rest);
      else throw new BridgeError('unsupported', `Git asked for "${command}".`, 'Use clone, fetch, pull or push.');
    }
  }

  private setOption(text: Bytes): string {
    const [name, value] = text.split(/ (.*)/s);
    if (SHALLOW.includes(name))
      this.invocation.terminal.warn(
        'The depth is ignored. For less history, clone with `-c revbridge.start=REVISION`.',
      );
    if (!NOTED.includes(name)) return 'unsupported';
    addTo(this.options, name, unquoted(value));
    const last = (key: string): string | undefined => this.options.get(key)?.at(-1);
    this.invocation.terminal.mute({ info: last('verbosity') === '0', progress: last('progress') === 'false' });
    return 'ok';
  }

  private has(option: string): boolean {
    return this.options.get(option)?.at(-1) === 'true';
  }

  /** A bare URL, as in `git ls-remote URL`, makes no clone of the repository that the person happens to be in. */
  private async list(): Promise<void> {
    const { place } = this;
    const isNamed = subversionUrlIn(this.remote) === undefined;
    if (place && (isNamed || (isClone(place) && ownSettings(place).svn?.url === this.url))) return this.listFrom(place);
    const scratch = fs.mkdtempSync(path.join(os.tmpdir(), SCRATCH_PREFIX));
    try {
      const passing = placeOf(scratch, 'git', { bare: true });
      await createTarget(passing, 'main');
      await this.listFrom(passing);
    } finally {
      fs.rmSync(scratch, { recursive: true, force: true });
    }
  }

  private async listFrom(place: Place): Promise<void> {
    // An editor fetches in the background, where a question would come out of the blue.
    const isFresh = !isClone(place);
    const isAttended = process.stderr.isTTY || isFresh;
    const context = this.context(isAttended ? 'terminal' : 'stored', FETCH_LOCK_WAIT);
    const onReady = async ({ offer }: DirectResult): Promise<void> => {
      const main = HEADS + offer.mainBranch;
      const refs = await refsToFetch(offer, place);
      this.fetched = place;

      await this.answer([...(refs.has(main) ? [`@${main} HEAD`] : []), ...rows(refs)]);
      await this.serve();
      if (isFresh && refs.size === 0 && place === this.place) await nameUnbornBranch(toText(offer.mainBranch));
    };
    await direct(await this.cloneAt(place, context), { onReady }, context);
  }

  /** The objects are there already, unless they were imported elsewhere. */
  private async fetch(): Promise<void> {
    while (await this.next());
    const [from, to] = [this.fetched!, this.place!].map(({ repository }) => path.join(repository, 'objects', 'pack'));
    if (from !== to) fs.cpSync(from, to, { recursive: true, filter: (file) => !file.endsWith('.keep') });
    // Spares Git a walk through all of history. It trusts the tips that are in the pack which is named.
    const newest = fs
      .readdirSync(to)
      .filter((name) => name.endsWith('.keep'))
      .map((name) => path.join(to, name))
      .sort((a, b) => fs.statSync(b).mtimeMs - fs.statSync(a).mtimeMs)
      .at(0);
    await this.answer(newest && this.has('check-connectivity') ? [`lock ${fromText(newest)}`, 'connectivity-ok'] : []);
  }

  /** What was last known will do: the push itself finds out whether it is stale. */
  private async listForPush(): Promise<void> {
    const place = this.place!;
    const context = this.context('terminal', PUSH_LOCK_WAIT);
    // Git runs the pre-push hook of Git LFS next.
    if (fs.existsSync(path.join(place.repository, 'lfs')))
      await keepLfsAtHome(place.repository, await readConfig(place.repository));
    this.vacancy = isClone(place) ? undefined : await vacancyAt(place, this.firstSettings(), context);
    if (this.vacancy) return this.answer([]);
    const offer = isClone(place)
      ? await knownOffer({ place }, context)
      : (await direct(await this.cloneAt(place, context), {}, context)).offer;
    this.listed = await refsToPush(offer, place);
    await this.answer(rows(this.listed));
  }

  private async push(first: Bytes): Promise<void> {
    const specs = [first];
    for (let line; (line = await this.next());) specs.push(line.slice('push '.length));
    const asked = new Map<Bytes, Wish | string>();
    for (const spec of specs) {
      const [, plus, source, ref] = /^(\+?)(.*):([^:]*)$/s.exec(spec)!;
      const isForced = plus !== '' || this.options.has('cas');
      const value = source ? await objectNamed(source) : undefined;
      const isMeant = value !== undefined || (!source && isAskedToDelete(specs.length));
      asked.set(ref, isMeant ? await wishFor({ ref, value, isForced, seen: this.listed.get(ref) }) : NOT_MEANT);
    }
    const context = this.context('terminal', PUSH_LOCK_WAIT);
    const onReady = async ({ outcomes }: Pick<DirectResult, 'outcomes'>): Promise<void> => {
      await tell(outcomes, this.invocation.terminal);
      await this.answer(
        [...asked].map(([ref, wish]) => {
          const why = typeof wish === 'string' ? wish : objectionIn(outcomes.find((each) => each.wish === wish)!);
          return why === undefined ? `ok ${ref}` : `error ${ref} ${fromText(why).replace(/^"/, ' "')}`;
        }),
      );
      await this.serve();
    };
    const request = {
      wishes: [...asked.values()].filter((wish) => typeof wish !== 'string'),
      message: messageIn((this.options.get('push-option') ?? []).map(toText)),
      dryRun: this.has('dry-run'),
    };
    if (this.vacancy) {
      const verdict = await settleIn(
        this.place!,
        this.vacancy,
        { ...request, trunk: await trunkAmong(request.wishes) },
        context,
      );
      if (verdict) return onReady({ outcomes: request.wishes.map((wish) => ({ ...verdict, wish, landed: [] })) });
    }
    await direct(await this.cloneAt(this.place!, context), { ...request, onReady }, context);
  }

  private firstSettings(): Settings {
    return settingsIn(this.flags, { svn: { url: this.url, start: this.flags.start } }, this.invocation);
  }

  private async cloneAt(place: Place, context: Context): Promise<CloneRef> {
    if (!isClone(place)) await setUpWithin(place, this.firstSettings(), context);
    return { place, settings: overlay(ownSettings(place), checked({ svn: { url: this.url } })) };
  }

  private context(credentials: Context['credentials'], lockWait: number): Context {
    return { ...this.invocation.context, credentials, lockWait };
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

const NOT_MEANT = 'a branch is deleted in Subversion only by name, with --delete';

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

/** Undoes Git's quoting in the style of C. */
function unquoted(text: Bytes): Bytes {
  if (!text.startsWith('"')) return text;
  const letters: Record<string, string> = { a: '\x07', b: '\b', t: '\t', n: '\n', v: '\v', f: '\f', r: '\r' };
  return text
    .slice(1, -1)
    .replace(/\\([0-7]{3}|.)/g, (_all, code: string) =>
      code.length > 1 ? String.fromCharCode(parseInt(code, 8)) : (letters[code] ?? code),
    );
}
