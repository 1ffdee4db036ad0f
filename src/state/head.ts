// The part of the state that is replaced as a whole at each checkpoint. It says how much of the other files counts.
// Only `transitions.ts` changes it.
import fs from 'node:fs';
import type { Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { unlessMissing } from '../base/files.js';
import type { ObjectId } from '../objects/object.js';
import type { CopySource, Revision } from '../svn/editor.js';
import type { CommitId, LineKind } from '../target/commit.js';
import type { History } from '../target/history.js';
import type { RetiredRef } from '../target/refs.js';
import type { Explanation, Side } from '../waiting/obstacle.js';

/** Format 2 only adds kinds of records, so a state of format 1 becomes one as it is. */
export const FORMAT = 2;
/** The rules of version 2 follow every copy. */
export const RULES = 2;

/**
 * Where the branches and tags are, from the project's directory. A single directory is a trunk at "". An entry of
 * `branches` or `tags` is a directory that holds them, or a pattern that they match.
 */
export interface LayoutSpec {
  trunk?: Bytes;
  branches: Bytes[];
  tags: Bytes[];
  /** Directories that are branches, each with its name. */
  named?: [Bytes, Bytes][];
}

/** Whether to include, and the pattern. */
export type FilterRule = [boolean, Bytes];

/** The settings, besides the layout, that trees and messages depend on. */
export interface Translation {
  paths?: FilterRule[];
  branches?: FilterRule[];
  tags?: FilterRule[];
  /** The name of the file that stands in an empty directory. */
  placeholder?: Bytes;
  ignoreFile?: boolean;
  /** Whether the ignore file gains generated lines, also where Subversion has one. */
  addIgnores?: boolean;
  /** Whether line-ending styles and binary types become attributes. */
  attributes?: boolean;
  /** What goes to Git LFS: by attribute patterns, and by being more bytes than this. */
  lfs?: Bytes[];
  lfsOver?: number;
  /** The repository root, as `git-svn-id` trailers name it. */
  gitSvnId?: string;
  /** The zone in which commits show their dates. */
  timeZone?: string;
  /** Whether commits hold the files of externals. */
  externals?: boolean;
}

/** Where the project, or its trunk, was before it moved. */
export interface PastLocation {
  project: Bytes;
  layout: LayoutSpec;
  /** The last revision that counts there, and the one that moved it. */
  last: Revision;
  moved: Revision;
}

/** A revision that is on its way to Subversion, or may be. */
export interface Sending {
  token: string;
  /** The newest local commit that it covers. */
  commit: CommitId;
  /** Whether the commit that stands for the revision leaves off the local one as a parent. */
  rebase: boolean;
  /** Whether the commit came from the mirror's remote, and not from a local branch. */
  fromRemote?: boolean;
  /** Whether the commit was pushed by its id or from another branch, so that the local branch need not hold it. */
  isAside?: boolean;
  /** The revision that the server made of it, where that could not be read back from a replica. */
  revision?: Revision;
}

/** A branch or tag: one path in Subversion, through all its lives. */
export interface Line {
  readonly id: number;
  /** From the repository root. */
  readonly path: Bytes;
  readonly kind: LineKind;
  /** What the target calls it. Never changes. */
  readonly name: Bytes;
  readonly alive: boolean;
  /** The newest revision that touched it, with its commit and that commit's tree. An empty repository has no commit. */
  readonly revision: Revision;
  readonly commit?: CommitId;
  readonly tree: ObjectId;
  /** The revision that began its present life, and what that was copied from. */
  readonly since: Revision;
  readonly copiedFrom?: CopySource;
  /** The line that took its place, with its name, when the project moved. */
  readonly movedTo?: number;
  /**
   * Set for one life of a directory that is no branch or tag, but that one came from. Its commits are in `State.pasts`, up
   * to `revision`. Also set for a branch that has turned out to be a folder of branches.
   */
  readonly isPast?: boolean;
  /** What the target made for a tag. */
  readonly tag?: string;
  /** Whether a tag's commit may be on no branch. */
  readonly isAside?: boolean;
  /** The later of the last local commit sent and the head at which the local branch was last in step. */
  readonly anchor?: CommitId;
  /** Set while `anchor` was sent but `commit` does not reach it, as after a rebase. */
  readonly rebased?: boolean;
  /** What `anchor` is to the local branch, for the branch on the mirror's remote. */
  readonly remoteAnchor?: CommitId;
  /** The sides whose branch is known to be meant for this one, and not only to have its name. */
  readonly followedBy?: readonly Side[];
  /** The commits by `resolve` that are yet to be sent. */
  readonly settling?: readonly CommitId[];
  /** The commit at which the remote's branch was found merged and deleted. */
  readonly droppedAt?: CommitId;
  readonly sending?: readonly Sending[];
  /** Why the last run left the branch waiting. */
  readonly waiting?: Partial<Explanation> & Pick<Explanation, 'reason' | 'advice'>;
}

export interface LastRun {
  command: string;
  finished: string;
  error?: string;
}

export interface Head {
  readonly format: typeof FORMAT;
  readonly uuid: string;
  /** The directory that was cloned, from the repository root. */
  readonly project: Bytes;
  readonly layout: LayoutSpec;
  /** Whether no setting gave the layout. */
  readonly isGuessed?: boolean;
  readonly translation: Translation;
  /** The version of the import rules that made every commit. Absent where an older release, or another clone, made some. */
  readonly rules?: typeof RULES;
  /** Oldest first. */
  readonly past: PastLocation[];
  /** The local branch for trunk. It is settled before the first revision comes in. */
  readonly mainBranch: Bytes;
  /** Set until a rebuild has been through all the revisions that the repository's commits stand for. */
  readonly adopting?: boolean;
  /** Set with `adopting` where the commits came from a mirror's remote unasked, so that they must be found to fit. */
  readonly takingOver?: boolean;
  /** What the state before a rebuild knew of the local branches, which the server cannot tell. */
  readonly remembered?: Pick<Line, 'path' | 'anchor' | 'rebased' | 'remoteAnchor' | 'followedBy' | 'sending'>[];
  /** The token of the revision that makes a branch for a local or remote one, until that has been read back. */
  readonly making?: string;
  /** The svn:global-ignores of the directories above the project. */
  readonly inheritedIgnores?: Bytes;
  /** The revision at which history begins with a snapshot; 0 for all of it. */
  readonly start: Revision;
  /** Everything up to here has been imported; -1 at first. */
  readonly revision: Revision;
  /** The newest revision that touched the project, to notice a server whose history has become another. */
  readonly landmark?: { revision: Revision; date: Bytes; digest: string; time: number };
  /** Whether the server has shown signs of hiding part of the project from the account. */
  readonly restricted?: boolean;
  /** Set until a revision brings a .gitattributes file. Format 1 did not look out for that. */
  readonly lacksAttributes?: boolean;
  /** Set once a revision has brought a name that some disks cannot hold. */
  readonly hasLongNames?: boolean;
  readonly lengths: Readonly<Record<string, number>>;
  /** How many records of these files the target has published. */
  readonly published: { map: number; pins: number; pasts?: number };
  /** When a sync last held every ref against Subversion's, and up to which revision. Only with very many tags. */
  readonly refsChecked?: { revision: Revision; time: number };
  readonly lines: readonly Line[];
  readonly retired: readonly RetiredRef[];
  readonly lastRun?: LastRun;
  readonly lastSuccess?: LastRun;
  readonly lastError?: LastRun;
}

/** What is settled when a clone is made. */
export type CloneSetup = Pick<
  Head,
  | 'uuid'
  | 'project'
  | 'layout'
  | 'isGuessed'
  | 'translation'
  | 'rules'
  | 'past'
  | 'mainBranch'
  | 'start'
  | 'adopting'
  | 'remembered'
>;

/** Whether a line has its name and its path, be it deleted. */
export function isPresent({ movedTo, isPast }: Line): boolean {
  return movedTo === undefined && !isPast;
}

/** The commits whose ancestors are all in Subversion. */
export function sentHeads(line: Line): CommitId[] {
  return [line.commit, line.rebased ? line.anchor : undefined].filter((id) => id !== undefined);
}

export function waitingOf({ waiting }: Line): Explanation | undefined {
  return waiting && { code: 'unknown', details: {}, ...waiting };
}

export function anchorOn(line: Line, side: Side): CommitId | undefined {
  return side === 'remote' ? line.remoteAnchor : line.anchor;
}

export class DamagedState extends BridgeError {}

export function readHead(file: string): Head | undefined {
  const text = unlessMissing(() => fs.readFileSync(file, 'utf8'));
  if (text === undefined) return undefined;
  const head = parse(text);
  if (head?.format === FORMAT || head?.format === 1) return { ...head, format: FORMAT } as Head;
  if (typeof head?.format === 'number' && head.format > FORMAT) {
    throw new BridgeError(
      'state',
      `This clone has state format ${head.format}, from a newer revbridge.`,
      'Upgrade revbridge.',
    );
  }
  throw new DamagedState('state', `${file} is damaged.`, 'Run `revbridge rebuild`.');
}

function parse(text: string): { format?: unknown } | undefined {
  try {
    return JSON.parse(text) as { format?: unknown };
  } catch {
    return undefined;
  }
}

/** The version of the import rules, if the repository's map says that today's made all of it. */
export async function rulesBehind(history: History): Promise<Head['rules']> {
  return (await history.importRules?.()) === RULES ? RULES : undefined;
}
