import path from 'node:path';
import { fromBuffer, toText, type Bytes } from '../../base/bytes.js';
import { contentOf, EMPTY_CONTENT, readAll } from '../../base/content.js';
import { EMPTY_TREE, objectId } from '../../objects/object.js';
import { ObjectStore } from '../../objects/store.js';
import { EMPTY_DIR, storedTree, type DirNode } from '../../tree/tree.js';
import { Ancestry } from '../ancestry.js';
import { writeIgnoreSection } from '../ignore-section.js';
import {
  BRIDGE_AUTHOR,
  type BranchMove,
  type Commit,
  type CommitId,
  type CommitOrigin,
  type LocalTag,
  type NewCommit,
  type Obstacle,
  type Publication,
  type RawCommit,
  type Remote,
  type RemoteOptions,
  type Stamp,
  type Target,
} from '../target.js';
import { BranchMover } from './branch-mover.js';
import { decodeCommit, encodeCommit, encodeTag, joinCommit } from './commit-object.js';
import { plumbing, porcelain } from './git-command.js';
import { fetchedName, GitRemote } from './git-remote.js';
import { updateIdTree } from './id-tree.js';
import { addNotes, notesBetween, originsInNote, originsInTrailers } from './notes.js';
import {
  clearLockFiles,
  DELETED,
  HEADS,
  NOTES,
  planRefs,
  readRefs,
  readTags,
  refLockFiles,
  refsBelow,
  TAGS,
  updateRefs,
  type Refs,
  type RefUpdate,
} from './refs.js';
import { GIT_RULES } from './rules.js';
import { WorkingTree } from './working-tree.js';

/** A tree, not a commit, so that it stays out of logs. */
const PINS = 'refs/revbridge/bases';
const NOTES_STAMP = { author: BRIDGE_AUTHOR, message: 'Map commits to Subversion revisions' };
const MOST_PACKS = 30;

export class GitTarget implements Target {
  readonly rules = GIT_RULES;
  readonly objects: ObjectStore;
  private readonly mover: BranchMover;
  private readonly treeOf = (commit: CommitId | undefined): DirNode =>
    commit ? storedTree(this.objects, this.readCommit(commit).tree) : EMPTY_DIR;

  /** `home` is the bridge's own directory inside `gitDir`. */
  constructor(
    private readonly gitDir: string,
    readonly isBare: boolean,
    home: string,
    writable: boolean,
  ) {
    this.objects = new ObjectStore(path.join(gitDir, 'objects'), home, writable);
    this.mover = new BranchMover(gitDir, isBare, home, this.treeOf);
  }

  writeCommit(commit: NewCommit): CommitId {
    if (commit.tree === EMPTY_TREE) this.objects.write('tree', EMPTY_CONTENT);
    return this.objects.write('commit', contentOf(encodeCommit(commit)));
  }

  readCommit(id: CommitId): Commit {
    return decodeCommit(id, readAll(this.objects.read(id)));
  }

  load(): Promise<void> {
    return Promise.resolve();
  }

  hasCommit(id: CommitId): boolean {
    return this.objects.find(id)?.type === 'commit';
  }

  async resolve(name: string): Promise<CommitId | undefined> {
    const query = Buffer.from(`${name.replace(/\s/g, '?')}^{commit}\n`);
    return /^[0-9a-f]{40}(?= commit)/.exec(
      (await plumbing(this.gitDir, ['cat-file', '--batch-check'], query)).toString(),
    )?.[0];
  }

  restoreCommit(id: CommitId, raw: RawCommit, _ours: NewCommit, accept: (commit: NewCommit) => boolean): boolean {
    const data = joinCommit(raw);
    if (!data || objectId('commit', contentOf(data)) !== id || !accept(decodeCommit(id, data))) return false;
    this.objects.write('commit', contentOf(data));
    return true;
  }

  writeTag(name: Bytes, commit: CommitId, stamp: Stamp): string {
    return this.objects.write('tag', contentOf(encodeTag(name, commit, stamp)));
  }

  checkpoint(): Promise<void> {
    return Promise.resolve(this.objects.checkpoint());
  }

  async publish(publication: Publication): Promise<string[]> {
    const actual = await readRefs(this.gitDir);
    const { updates, warnings } = planRefs(actual, publication, (value) => this.peel(value));
    updates.push(...this.writeNotes(actual, publication), ...this.writePins(actual, publication));
    this.objects.seal();
    await updateRefs(this.gitDir, updates);
    this.objects.release();
    // Joins small packs and leaves large ones alone, so the cost stays in step with what was added.
    if (this.objects.packCount > MOST_PACKS)
      await porcelain(this.gitDir, ['repack', '-d', '-q', '-n', '--geometric=4', '--no-write-bitmap-index']);
    return warnings;
  }

  async localHeads(): Promise<Map<Bytes, CommitId[]>> {
    return new Map([...refsBelow(await readRefs(this.gitDir, HEADS), HEADS)].map(([name, id]) => [name, [id]]));
  }

  localTags(): Promise<Map<Bytes, LocalTag>> {
    return readTags(this.gitDir, TAGS);
  }

  async origins(all: boolean): Promise<CommitOrigin[]> {
    const refs = await readRefs(this.gitDir, NOTES, fetchedName(NOTES));
    const [ours, theirs] = [NOTES, fetchedName(NOTES)].map((ref) => this.treeOf(refs.get(ref)));
    const noted = [...notesBetween(ours, theirs), ...(all ? notesBetween(EMPTY_DIR, ours) : [])];
    const origins = noted.filter(({ commit }) => this.hasCommit(commit)).flatMap(originsInNote);
    if (!all) return origins;
    // The map leaves out an adopted commit whose tree is not exact.
    const mapped = new Set(origins.map(({ commit }) => commit));
    return [...origins, ...(await originsInTrailers(this.gitDir)).filter(({ commit }) => !mapped.has(commit))];
  }

  inspect<T>(_commits: CommitId[], use: (treeOf: (commit: CommitId) => DirNode) => Promise<T>): Promise<T> {
    return use(this.treeOf);
  }

  async strayRefs(publication: Publication): Promise<string[]> {
    const { updates } = planRefs(await readRefs(this.gitDir), publication, (value) => this.peel(value));
    return updates
      .filter(({ ref }) => !ref.startsWith(DELETED))
      .map(({ ref, from, to }) => `${toText(ref)} is ${from ?? 'missing'}, and should be ${to ?? 'gone'}`);
  }

  remote(url: string, options: RemoteOptions): Remote {
    return new GitRemote(this.gitDir, url, options, () => this.joinNotes());
  }

  checkedOut(): Bytes | undefined {
    return new WorkingTree(path.dirname(this.gitDir), this.gitDir).branch();
  }

  isMidOperation(branch: Bytes): Promise<boolean> {
    const trees = WorkingTree.all(this.gitDir, this.isBare);
    return Promise.resolve(trees.some((tree) => tree.branch() === branch && tree.isMidOperation()));
  }

  setIgnores(lines: Bytes[]): void {
    writeIgnoreSection(path.join(this.gitDir, 'info', 'exclude'), lines);
  }

  mayRewrite(): Promise<boolean> {
    return Promise.resolve(true);
  }

  moveBranches(moves: BranchMove[]): Promise<Map<Bytes, Obstacle>> {
    return this.mover.move(moves);
  }

  async recover(crashed: boolean): Promise<string[]> {
    if (crashed) await clearLockFiles([...refLockFiles(this.gitDir), path.join(this.gitDir, 'index.lock')]);
    return this.mover.recover();
  }

  async writeLocalCommit(_branch: Bytes, commit: Omit<NewCommit, 'author'>): Promise<CommitId> {
    const identity = await plumbing(this.gitDir, ['var', 'GIT_AUTHOR_IDENT']).catch(() => '');
    const id = this.writeCommit({ ...commit, author: /^.*>/.exec(identity.toString())?.[0] ?? BRIDGE_AUTHOR });
    this.objects.seal();
    return id;
  }

  async commitWorkingTree(message: string): Promise<void> {
    this.mover.journal.assertFinished();
    await new WorkingTree(path.dirname(this.gitDir), this.gitDir).commitAll(message);
  }

  close(): Promise<void> {
    return Promise.resolve(this.objects.close());
  }

  /** The commit that a tag object names. Any other value is given back. */
  private peel(value: string): CommitId {
    const object = this.objects.find(value);
    return object?.type === 'tag' ? fromBuffer(object.content.read(7, 47)) : value;
  }

  private writeNotes(actual: Refs, { notes, time }: Publication): RefUpdate[] {
    const from = actual.get(NOTES);
    const before = this.treeOf(from).id!;
    const tree = addNotes(this.objects, before, notes);
    return tree === before
      ? []
      : [{ ref: NOTES, from, to: this.writeCommit({ ...NOTES_STAMP, time, tree, parents: from ? [from] : [] }) }];
  }

  private async joinNotes(): Promise<void> {
    const refs = await readRefs(this.gitDir, NOTES, fetchedName(NOTES));
    const [ours, theirs] = [NOTES, fetchedName(NOTES)].map((ref) => refs.get(ref));
    if (!theirs || (ours && new Ancestry(this).reaches([ours], theirs))) return;
    const base = this.readCommit(theirs);
    const tree = addNotes(this.objects, base.tree, notesBetween(this.treeOf(theirs), this.treeOf(ours)));
    const to =
      tree === base.tree ? theirs : this.writeCommit({ ...NOTES_STAMP, time: base.time, tree, parents: [theirs] });
    this.objects.seal();
    await updateRefs(this.gitDir, [{ ref: NOTES, from: ours, to }]);
    this.objects.release();
  }

  private writePins(actual: Refs, { pins }: Publication): RefUpdate[] {
    const from = actual.get(PINS);
    const to = updateIdTree(this.objects, from ?? EMPTY_TREE, new Map([...pins].map((id) => [id, id])), (id) => id);
    return to === (from ?? EMPTY_TREE) ? [] : [{ ref: PINS, from, to }];
  }
}
