// A seed is one commit. Its tree has the state and the notes, and its parents are the commits that those name.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Bytes } from '../../../base/bytes.js';
import { SCRATCH_PREFIX } from '../../../base/content/content.js';
import type { Finished, RunOptions } from '../../../base/programs/process.js';
import { run } from '../../../base/programs/process.js';
import type { ObjectId } from '../../../objects/object.js';
import { EMPTY_TREE } from '../../../objects/object.js';
import type { TreeEntry } from '../../../objects/tree-object.js';
import type { DirNode } from '../../../objects/trees/tree.js';
import { asDir, EMPTY_DIR, nodeAt } from '../../../objects/trees/tree.js';
import type { CommitId, KnownCommit } from '../../commit.js';
import { BRIDGE_AUTHOR, withoutLost } from '../../commit.js';
import type { NewSeed } from '../../refs.js';
import type { SeedAddress, Seeds } from '../../seeds.js';
import { seedFailed } from '../../seeds.js';
import type { TargetPlace } from '../../target.js';
import { objectOf } from '../commit-object.js';
import { optionsFor, overNetwork, plumbing } from '../git-command.js';
import { GitHistory } from '../git-history.js';
import { knownInNote, lostInNote, notesBetween, notesMessage } from './notes.js';
import { fetchedName, FOLLOWED, HEADS, NOTES, OWN, readRefs, SEED, TAGS, updateRefs } from './ref-store.js';
import type { GitConfig } from './svn-remotes.js';

/** Where a seed's refs are kept until the bridge's own reach their commits. */
const TAKEN = 'refs/revbridge/seed/';
const FETCH = ['fetch', '--quiet', '--no-tags', '--no-write-fetch-head', '--no-recurse-submodules', '--no-auto-gc'];
/** They would give a host the user's logins. */
const NO_LOGINS = ['credential.helper=', 'http.extraHeader=', 'http.cookieFile=', 'http.emptyAuth=false'];
/** Of the user's settings, an anonymous fetch needs only the way to the host. */
const ROUTE = /^http\.(.+\.)?(proxy|sslcainfo|sslcapath|sslbackend)$/;

const takenName = (ref: Bytes): Bytes => TAKEN + ref.slice('refs/'.length);

export function writeSeedCommit(
  history: GitHistory,
  { tree, commits }: NewSeed,
  notes: ObjectId,
  time: number,
): CommitId {
  const entries = new Map<Bytes, TreeEntry>([['state', { mode: 'directory', id: tree }]]);
  if (notes !== EMPTY_TREE) entries.set('notes', { mode: 'directory', id: notes });
  return history.writeCommit({
    author: BRIDGE_AUTHOR,
    message: 'Keep what a new clone needs to start from these commits',
    time,
    tree: history.objects.editTree(EMPTY_TREE, entries),
    parents: commits.filter((commit) => history.objects.has(objectOf(commit))),
  });
}

export class GitSeeds implements Seeds {
  constructor(
    private readonly place: TargetPlace,
    private readonly history: GitHistory,
    private readonly refs: { config(): Promise<GitConfig> },
  ) {}

  async isServed(): Promise<boolean> {
    const isGate = (await this.refs.config()).has('receive.procreceiverefs');
    return isGate || (await readRefs(this.place.repository, SEED)).size > 0;
  }

  async published(): Promise<DirNode | undefined> {
    return asDir(nodeAt(await this.firstOf(fetchedName(SEED), SEED), 'state'));
  }

  async fetch(address: SeedAddress): Promise<DirNode | undefined> {
    await this.fetchRefs(address, [`${SEED}*`]);
    return asDir(nodeAt(await this.firstOf(takenName(SEED)), 'state'));
  }

  async fetchCommits(address: SeedAddress, commits: CommitId[], from: 'seed' | 'clone'): Promise<void> {
    // Those of a seed have come as its parents.
    if (from === 'clone') await this.fetchRefs(address, [`${NOTES}*`], commits);
  }

  async takeNotes(): Promise<boolean> {
    const { history, place } = this;
    const taken = await readRefs(place.repository, takenName(SEED), takenName(NOTES), NOTES);
    const notes = taken.has(takenName(NOTES))
      ? history.treeOf(taken.get(takenName(NOTES)))
      : asDir(nodeAt(await this.firstOf(takenName(SEED), fetchedName(SEED)), 'notes'));
    if (!notes || taken.has(NOTES)) return false;
    const to = history.writeCommit({
      author: BRIDGE_AUTHOR,
      message: notesMessage({}),
      time: 0,
      tree: notes.id!,
      parents: [],
    });
    history.objects.seal();
    await updateRefs(place.repository, [{ ref: NOTES, to }]);
    return true;
  }

  async fetchMap(address: SeedAddress): Promise<boolean> {
    await this.fetchRefs(
      address,
      [NOTES, HEADS, TAGS, OWN, FOLLOWED].map((prefix) => `${prefix}*`),
    );
    return (await readRefs(this.place.repository, takenName(NOTES))).size > 0;
  }

  async knownCommits(): Promise<KnownCommit[]> {
    const notes = [...notesBetween(EMPTY_DIR, await this.firstOf(takenName(NOTES)))];
    const known = notes.filter(({ commit }) => this.history.hasCommit(commit)).flatMap(knownInNote);
    return withoutLost(known, notes.flatMap(lostInNote));
  }

  async forget(): Promise<void> {
    const taken = await readRefs(this.place.repository, TAKEN);
    await updateRefs(
      this.place.repository,
      Array.from(taken, ([ref, from]) => ({ ref, from })),
    );
  }

  async bundle(file: string): Promise<void> {
    await plumbing(this.place.repository, ['bundle', 'create', '--quiet', file, SEED]);
  }

  /** The tree of the first of these refs that exists. */
  private async firstOf(...names: Bytes[]): Promise<DirNode> {
    const refs = await readRefs(this.place.repository, ...names);
    const commit = names.map((name) => refs.get(name)).find((id) => id && this.history.hasCommit(id));
    return this.history.treeOf(commit);
  }

  private async fetchRefs(address: SeedAddress, patterns: Bytes[], commits: CommitId[] = []): Promise<void> {
    const { url, isAnonymous, ...options } = address;
    const specs = [...patterns.map((pattern) => `+${pattern}:${takenName(pattern)}`), ...commits];
    const settings = optionsFor(['protocol.version=2', 'fetch.unpackLimit=1']);
    const args = [...settings, ...FETCH, '--refmap=', '--stdin', '--', url];
    const asked = { ...options, input: Buffer.from(`${specs.join('\n')}\n`) };
    const { status, stderr } = isAnonymous
      ? await this.runAnonymously(args, asked)
      : await overNetwork(this.place.repository, args, asked);
    if (status !== 0) throw seedFailed(stderr);
  }

  /** With no settings but the repository's own, no home directory for a `.netrc`, and no ssh. */
  private async runAnonymously(args: string[], options: RunOptions): Promise<Finished> {
    const config = [...(await this.refs.config())];
    const route = config.flatMap(([key, values]) => (ROUTE.test(key) ? `${key}=${values.at(-1)}` : []));
    const scoped = config.flatMap(([key]) => (/^http\..+\.(extraheader|cookiefile)$/.test(key) ? `${key}=` : []));
    const home = fs.mkdtempSync(path.join(this.place.bridgeDir, SCRATCH_PREFIX));
    const kept = Object.entries(process.env).filter(
      ([name]) => !/^(GIT_(?!EXEC_PATH$|SSL_CA)|SSH_|NETRC$|KRB5)/.test(name),
    );
    const env = {
      ...Object.fromEntries(kept),
      ...Object.fromEntries(['HOME', 'USERPROFILE', 'XDG_CONFIG_HOME'].map((name) => [name, home])),
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_TERMINAL_PROMPT: '0',
      GIT_ALLOW_PROTOCOL: 'https:http:git:file',
    };
    const settings = optionsFor([...route, ...NO_LOGINS, ...scoped, 'core.askPass=', `core.hooksPath=${os.devNull}`]);
    try {
      const all = [...settings, `--git-dir=${this.place.repository}`, ...args];
      return await run('git', all, { ...options, cwd: home, env, detached: true });
    } finally {
      fs.rmSync(home, { recursive: true, force: true });
    }
  }
}
