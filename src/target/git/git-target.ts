import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { contentOf, EMPTY_CONTENT, readAll } from '../../base/content.js';
import { EMPTY_TREE, objectId } from '../../objects/object.js';
import { ObjectStore } from '../../objects/store.js';
import { EMPTY_DIR, storedTree } from '../../tree/tree.js';
import {
  BRIDGE_AUTHOR,
  type BranchMove,
  type Commit,
  type CommitId,
  type NewCommit,
  type Obstacle,
  type Publication,
  type RawCommit,
  type Stamp,
  type Target,
} from '../target.js';
import { BranchMover } from './branch-mover.js';
import { decodeCommit, encodeCommit, encodeTag, joinCommit } from './commit-object.js';
import { plumbing, porcelain } from './git-command.js';
import { addNotes, updateIdTree } from './id-tree.js';
import {
  clearLockFiles,
  HEADS,
  planRefs,
  readRefs,
  refLockFiles,
  updateRefs,
  type Refs,
  type RefUpdate,
} from './refs.js';
import { GIT_RULES } from './rules.js';
import { WorkingTree } from './working-tree.js';

const NOTES = 'refs/notes/svn';
/** A tree, not a commit, so that it stays out of logs. */
const PINS = 'refs/revbridge/bases';
const MOST_PACKS = 30;

export class GitTarget implements Target {
  readonly rules = GIT_RULES;
  readonly objects: ObjectStore;
  private readonly mover: BranchMover;

  /** `home` is the bridge's own directory inside `gitDir`. */
  constructor(
    private readonly gitDir: string,
    readonly isBare: boolean,
    home: string,
    writable: boolean,
  ) {
    this.objects = new ObjectStore(path.join(gitDir, 'objects'), home, writable);
    this.mover = new BranchMover(gitDir, isBare, home, (commit) =>
      commit ? storedTree(this.objects, this.readCommit(commit).tree) : EMPTY_DIR,
    );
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
    const { updates, warnings } = planRefs(actual, publication);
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
    return new Map([...(await readRefs(this.gitDir, HEADS))].map(([ref, id]) => [ref.slice(HEADS.length), [id]]));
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

  async commitWorkingTree(message: string): Promise<void> {
    this.mover.journal.assertFinished();
    await new WorkingTree(path.dirname(this.gitDir), this.gitDir).commitAll(message);
  }

  close(): Promise<void> {
    return Promise.resolve(this.objects.close());
  }

  private writeNotes(actual: Refs, { notes, time }: Publication): RefUpdate[] {
    const from = actual.get(NOTES);
    const before = from ? this.readCommit(from).tree : EMPTY_TREE;
    const tree = addNotes(this.objects, before, notes);
    if (tree === before) return [];
    const stamp = { author: BRIDGE_AUTHOR, time, message: 'Map commits to Subversion revisions' };
    return [{ ref: NOTES, from, to: this.writeCommit({ ...stamp, tree, parents: from ? [from] : [] }) }];
  }

  private writePins(actual: Refs, { pins }: Publication): RefUpdate[] {
    const from = actual.get(PINS);
    const to = updateIdTree(this.objects, from ?? EMPTY_TREE, new Map([...pins].map((id) => [id, id])), (id) => id);
    return to === (from ?? EMPTY_TREE) ? [] : [{ ref: PINS, from, to }];
  }
}

/** Makes an empty repository, with SHA-1 ids and refs in files whatever the user's Git would choose. */
export async function createGitRepository(gitDir: string, isBare: boolean): Promise<void> {
  const { default: git } = await import('isomorphic-git');
  // Left by a run that was killed while it did this.
  fs.rmSync(path.join(gitDir, 'config'), { force: true });
  await git.init({
    fs,
    dir: isBare ? gitDir : path.dirname(gitDir),
    gitdir: gitDir,
    bare: isBare,
    defaultBranch: GIT_RULES.mainBranch,
  });
  const posix = process.platform !== 'win32';
  const settings: Record<string, string | boolean> = {
    'core.filemode': posix,
    'core.symlinks': posix,
    'core.ignorecase': fs.existsSync(path.join(gitDir, 'CONFIG')),
    // A remote that is never fetched: it lets `git switch NAME` find svn/NAME, and `git status` count commits.
    ...(!isBare && {
      'remote.svn.fetch': 'refs/heads/*:refs/remotes/svn/*',
      'remote.svn.skipDefaultUpdate': true,
      'branch.main.remote': 'svn',
      'branch.main.merge': 'refs/heads/trunk',
    }),
  };
  for (const [key, value] of Object.entries(settings)) await git.setConfig({ fs, gitdir: gitDir, path: key, value });
}
