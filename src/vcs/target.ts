import type { Bytes } from '../base/bytes.js';
import type { Content } from '../base/content/content.js';
import type { Mode } from '../objects/tree-object.js';
import type { CommitId, LineKind, RawCommit } from './commit.js';
import type { HandMerges } from './hand-merge.js';
import type { History } from './history.js';
import type { Fingerprint } from './origin.js';
import type { BranchMove, PublishedMap, Refs } from './refs.js';
import type { Remote, RemoteOptions } from './remote.js';
import type { Seeds } from './seeds.js';

export const VCS_KINDS = ['git', 'hg'] as const;
export type Vcs = (typeof VCS_KINDS)[number];

/** What a kind of repository allows and calls things. */
export interface TargetRules {
  readonly vcs: Vcs;
  readonly externalsFile: Bytes;
  readonly ignoreFile: Bytes;
  /** A tracked file that the target itself writes, and that Subversion must not get. */
  readonly tagsFile?: Bytes;
  /** Where an extension commits a checksum in place of each large file. */
  readonly standInDirectory?: Bytes;
  /** The files at the root that make directories into subrepositories. */
  readonly subrepositoryFiles?: Bytes[];
  /** The usual local branch for trunk. */
  readonly mainBranch: Bytes;
  /** Whether making or deleting a branch takes a commit, as it does where a branch is a name inside its commits. */
  readonly branchTakesCommit: boolean;
  readonly mostParents: number;
  /** Whether `.gitattributes` files have an effect. */
  readonly readsAttributes?: boolean;
  /** Whether a tree must not hold this entry. */
  refuses(name: Bytes, mode: Mode): boolean;
  /** For a plain file with one of a few names: the test of whether a tree must not hold it, by its text. */
  textCheckFor?(name: Bytes): ((text: Content) => boolean) | undefined;
  /** Whether branches and tags are files on a disk that takes names which differ in case for one. */
  readonly foldsNames?: boolean;
  /** Whether the working tree is on such a disk. */
  readonly foldsFiles?: boolean;
  /** A legal branch or tag name, by reversible escaping. */
  escapeName(name: Bytes): Bytes;
  isReserved(kind: LineKind, name: Bytes): boolean;
  /** Undefined if the pieces are not those of this kind of commit. */
  originOf(raw: RawCommit): Fingerprint | undefined;
  /** The line that ignores what a pattern matches in a directory, and if `isDeep` anywhere below it. */
  ignoreLine(directory: Bytes, pattern: Bytes, options: { isDeep: boolean }): Bytes;
}

/** What a repository that the bridge did not make says of where it came from. */
export interface InheritedSettings {
  /** What it was cloned from, unless that is Subversion. */
  remote?: string;
  mainBranch?: Bytes;
  /** Paths are from the URL. */
  svn?: { url: string; trunk?: string; branches?: string[]; tags?: string[] };
  authorsFile?: string;
}

export interface TargetOptions {
  writable: boolean;
  /** Where objects are kept that the repository does not have, or not in that form. By default, the bridge's directory. */
  storeDir?: string;
  /** Whether the commits so far were made by older import rules, which let more into a tree. */
  hasOldRules?: () => boolean;
}

export interface TargetPlace {
  /** The main working tree. It is the repository itself where that is bare, or does not know where its tree is. */
  root: string;
  vcs: Vcs;
  bare: boolean;
  /** `.git`, `.hg`, or a bare Git repository. */
  repository: string;
  /** The bridge's own directory: settings, state and lock. */
  bridgeDir: string;
  /** The tree from `git worktree add` that the command was started in, and where its HEAD and index are. */
  linked?: { root: string; adminDir: string };
}

/** What a person may check out. */
export interface Checkable {
  /** Subversion's branches and tags, by path. */
  followed: Map<Bytes, CommitId>;
  local: Map<Bytes, CommitId>;
  /** Commits that are known to have no attribute file. */
  plain: Set<CommitId>;
  /** The moves that are about to be made. */
  moves: BranchMove[];
}

/** A local repository, by job. */
export interface Target {
  readonly rules: TargetRules;
  readonly history: History;
  readonly refs: Refs;
  readonly seeds: Seeds;
  /** The one that the command was started in. Absent in a bare repository itself. */
  readonly workingTree?: WorkingTree;

  /** That one and every other. */
  workingTrees(): WorkingTree[];
  /** Makes all working trees ignore what these lines match, in place of those given before. No tracked file changes. */
  setIgnores(lines: Bytes[]): void;
  /** Where tracked files can ask for conversions, keeps those from parting the disk from Subversion. Gives warnings. */
  guardConversions?(checkable: Checkable): Promise<string[]>;
  /** Makes the target's own pull and push go to Subversion at this URL. */
  linkToSubversion?(url: string, mainBranch: Bytes, options: { isMirrored: boolean }): Promise<void>;
  /** Where that link names the bridge's program, makes it this one: an earlier release could not read what this one writes. */
  linkToThisProgram?(): void;
  /** Its own names for Subversion URLs, if it has some and this URL is none of them. */
  linksElsewhere?(url: string): Promise<string[]>;
  /** Gives `history.objects` its LFS store. If it `keeps` what is added, the repository is set up for it. Gives warnings. */
  useLfs?(options: { keeps: boolean }): Promise<string[]>;
  remote(url: string, options: RemoteOptions): Remote;
  /** In a plain clone of a mirror or a gate. It is fetched first, where a plain pull does not bring it. */
  publishedMap(options: RemoteOptions, warn: (message: string) => void): Promise<PublishedMap | undefined>;
  /** Has `revbridge refresh` run whenever a person's command has moved a working tree, or no longer. Gives warnings. */
  refreshAfterCheckout(isWanted: boolean): Promise<string[]>;
  /** Has the keywords in these files collapsed whenever they are read from a working tree. */
  collapseKeywordsIn(paths: Bytes[]): Promise<void>;
  /** The one ref under which the remote has Subversion's side of every branch, where it refuses one for each. */
  hostedAt?(): string | undefined;
  /** Clears what an earlier run left in the repository's way, and gives warnings. */
  recover(earlierRun: { crashedAt?: number }): Promise<string[]>;
  /** Finishes an update of a working tree that was cut off, and gives warnings. */
  finishCheckout(): Promise<string[]>;
  close(): Promise<void>;
}

/** A checkout of the repository. */
export interface WorkingTree {
  readonly root: string;
  readonly handMerges: HandMerges;
  /** Where the bridge keeps what it knows of this tree alone. It may not exist yet. */
  readonly stateDir: string;
  /** The branch that is checked out. */
  branch(): Bytes | undefined;
  /** The commit that is checked out, which `History` can then read. */
  head(): Promise<CommitId | undefined>;
  /** The name by which a commit was checked out apart from any branch, where that is on record. */
  detachedAt(): Promise<Bytes | undefined>;
  /** The tracked files with uncommitted changes. */
  changedFiles(): Promise<Set<Bytes>>;
  /** Says that files which were unchanged still are, though their keywords have been written anew. */
  markUnchanged(paths: Bytes[]): Promise<void>;
  /** Keeps files and directories off the disk, in place of those given before, so that they do not count as deleted. */
  leaveOut(paths: Bytes[]): Promise<void>;
  /** Commits every change, if there is any, past the user's hooks. Gives what they said. A refusal changes nothing. */
  commitAll(message: string): Promise<string>;
}
