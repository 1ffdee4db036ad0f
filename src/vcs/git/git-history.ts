import path from 'node:path';
import { type Bytes, fromBuffer, toText } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { contentOf, EMPTY_CONTENT, readAll } from '../../base/content/content.js';
import { EMPTY_TREE, objectId } from '../../objects/object.js';
import { ObjectStore } from '../../objects/store.js';
import { type DirNode, EMPTY_DIR, storedTree } from '../../objects/trees/tree.js';
import { Ancestry } from '../ancestry.js';
import {
  BRIDGE_AUTHOR,
  type Commit,
  type CommitId,
  type KnownCommit,
  type LocalCommit,
  type NewCommit,
  type RawCommit,
  type Stamp,
  withoutLost,
} from '../commit.js';
import type { History, LocalWork } from '../history.js';
import type { CommitReceiver } from '../receiver.js';
import { asCommit, commitOfTag, decodeCommit, encodeCommit, encodeTag, joinCommit, objectOf } from './commit-object.js';
import { plumbing } from './git-command.js';
import { GitReceiver } from './git-receiver.js';
import { knownInNote, knownInTrailers, lostInNote, notesBetween, rulesInMessage } from './refs/notes.js';
import { fetchedName, NOTES, readRefs } from './refs/ref-store.js';

const MOST_DECODED = 1024;

export class GitHistory implements History {
  readonly objects: ObjectStore;
  readonly ancestry = new Ancestry(this);
  private readonly decoded = recentOnes<CommitId, Commit>(MOST_DECODED);

  constructor(
    private readonly gitDir: string,
    storeDir: string,
    options: { writable: boolean },
  ) {
    this.objects = new ObjectStore(path.join(gitDir, 'objects'), storeDir, options);
  }

  treeOf(commit: CommitId | undefined): DirNode {
    return commit ? storedTree(this.objects, this.readCommit(commit).tree) : EMPTY_DIR;
  }

  stripped(): Promise<CommitId[]> {
    return Promise.resolve([]);
  }

  rewrittenBy({ head, anchor }: LocalWork): CommitId | undefined {
    return anchor && !this.ancestry.reaches([head], anchor) ? anchor : undefined;
  }

  readCommit(id: CommitId): Commit {
    let commit = this.decoded.get(id);
    if (!commit) this.decoded.set(id, (commit = decodeCommit(id, readAll(this.objects.read(objectOf(id))))));
    return commit;
  }

  load(): Promise<void> {
    return Promise.resolve();
  }

  hasCommit(id: CommitId): boolean {
    return this.objects.find(objectOf(id))?.type === 'commit';
  }

  writeCommit(commit: NewCommit): CommitId {
    if (commit.tree === EMPTY_TREE) this.objects.write('tree', EMPTY_CONTENT);
    return asCommit(this.objects.write('commit', contentOf(encodeCommit(commit))));
  }

  restoreCommit(id: CommitId, raw: RawCommit, _ours: NewCommit, accept: (commit: NewCommit) => boolean): boolean {
    const data = joinCommit(raw);
    if (!data || objectId('commit', contentOf(data)) !== objectOf(id) || !accept(decodeCommit(id, data))) return false;
    this.objects.write('commit', contentOf(data));
    return true;
  }

  exportCommit(id: CommitId): Buffer {
    return readAll(this.objects.read(objectOf(id)));
  }

  exportTag(value: string): Buffer[] {
    const object = this.objects.find(value);
    if (object?.type !== 'tag') return [];
    return [...this.exportTag(commitOfTag(object.content)), readAll(object.content)];
  }

  receiver(): CommitReceiver {
    return new GitReceiver(this.objects);
  }

  writeTag(name: Bytes, commit: CommitId, stamp: Stamp): string {
    return this.objects.write('tag', contentOf(encodeTag(name, commit, stamp)));
  }

  async writeLocalCommit(_branch: Bytes, commit: LocalCommit): Promise<CommitId> {
    const identity = await plumbing(this.gitDir, ['var', 'GIT_AUTHOR_IDENT']).catch(() => '');
    const id = this.writeCommit({ author: /^.*>/.exec(identity.toString())?.[0] ?? BRIDGE_AUTHOR, ...commit });
    this.objects.seal();
    return id;
  }

  checkpoint(): Promise<void> {
    return Promise.resolve(this.objects.checkpoint());
  }

  async knownCommits(which: 'all' | 'fetched'): Promise<KnownCommit[]> {
    const all = which === 'all';
    const refs = await readRefs(this.gitDir, NOTES, fetchedName(NOTES));
    const [ours, theirs] = [NOTES, fetchedName(NOTES)].map((ref) => this.treeOf(refs.get(ref)));
    const noted = [...notesBetween(ours, theirs), ...(all ? notesBetween(EMPTY_DIR, ours) : [])];
    const known = noted.filter(({ commit }) => this.hasCommit(commit)).flatMap(knownInNote);
    const unpushed = all || known.length === 0 ? [] : notesBetween(theirs, ours);
    // The map leaves out an adopted commit whose tree is not exact.
    const mapped = new Set(known.map(({ commit }) => commit));
    const others = all ? (await knownInTrailers(this.gitDir)).filter(({ commit }) => !mapped.has(commit)) : [];
    return withoutLost([...known, ...others], [...noted, ...unpushed].flatMap(lostInNote));
  }

  async importRules(): Promise<number | undefined> {
    const refs = await readRefs(this.gitDir, NOTES, fetchedName(NOTES));
    const map = refs.get(fetchedName(NOTES)) ?? refs.get(NOTES);
    return map === undefined ? undefined : rulesInMessage(this.readCommit(map).message);
  }

  inspect<T>(_commits: CommitId[], use: (treeOf: (commit: CommitId) => DirNode) => Promise<T>): Promise<T> {
    return use((commit) => this.treeOf(commit));
  }

  async blame(commit: CommitId, file: Bytes): Promise<CommitId[]> {
    const args = ['blame', '--porcelain', '--no-textconv', '--ignore-revs-file=', commit, '--', toText(file)];
    const rows = fromBuffer(await plumbing(this.gitDir, ['--bare', ...args])).split('\n');
    return rows.flatMap((row) => /^[0-9a-f]{40}(?= \d+ \d+)/.exec(row)?.[0] ?? []);
  }

  mayRewrite(): Promise<boolean> {
    return Promise.resolve(true);
  }
}
