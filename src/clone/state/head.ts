// The part of the state that is replaced as a whole at each checkpoint. It says how much of the other files counts.
// Only `transitions.ts` changes it.
import type { Bytes } from '../../base/bytes.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId, KnownCommit, LineKind } from '../../vcs/commit.js';
import type { RetiredRef } from '../../vcs/refs.js';
import type { Settings, SharedAuthors } from '../settings/schema.js';
import type { Line, LineTracking } from './line.js';

/** `formats.ts` reads the earlier ones. */
export const FORMAT = 3;
/** The version of the import rules. What depends on a rule asks for the version that brought it, never for this one. */
export const RULES = 2;
/** The version that began to follow every copy, and to leave out what `git fsck` refuses. */
const WHOLE_HISTORY_RULES = 2;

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

export interface Sharing {
  /** Those that it was made with. They lie under its own. */
  settings?: Settings;
  /** Whether it takes its authors from them. It does unless it had others of its own. */
  followsAuthors: boolean;
  /** For the revisions before they were shared, and for all up to `replacedAt`. */
  firstAuthors?: SharedAuthors;
  replacedAt?: Revision;
  /** The seed that they named when it was made. */
  seed?: string;
  /** The revision that gave the newest version that could be read. */
  readAt?: Revision;
}

/** A branch or tag as it was before a restore, where Subversion lacks that now. */
export interface LostRef {
  path: Bytes;
  kind: LineKind;
  name: Bytes;
  commit: CommitId;
  /** The newest revision that it had. */
  revision: Revision;
}

/** A commit for a lost revision, with what the clone knew of that revision besides. */
export interface LostEntry extends KnownCommit {
  /** Whether an earlier revision has its commit. */
  isCopy?: boolean;
  svnAuthor?: string;
  /** Set for a revision that made its branch or tag. It has the log, unless the commit does. */
  making?: { log?: string };
}

/** What a server that was restored from a backup has lost, until a person has sent it back or dropped it. */
export interface LostHistory {
  /** The last revision that both histories have. */
  common: Revision;
  /** In order of revision. */
  commits: LostEntry[];
  refs: LostRef[];
}

/** A file that the server could not read, or a whole revision if `path` is the project's. It is left out from there on. */
export interface Gap {
  revision: Revision;
  path: Bytes;
  said: string;
  /** For a whole revision: the one at which the clone had the server's files again. */
  closedAt?: Revision;
}

/** What a clone has taken from a seed. */
export interface TakenSeed {
  /** The state up to here is the seed's; -1 if that had only commits. */
  revision: Revision;
  /** The commits that were last held against the server. */
  checked: CommitId[];
  /** Set until the revisions since have come in. */
  isFresh?: boolean;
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
  readonly rules?: number;
  /** Set once the clone has met the settings that its team shares. */
  readonly shared?: Sharing;
  /** Oldest first. */
  readonly past: PastLocation[];
  /** The local branch for trunk. It is settled before the first revision comes in. */
  readonly mainBranch: Bytes;
  /** Set until a rebuild has been through all the revisions that the repository's commits stand for. */
  readonly adopting?: boolean;
  /** Set with `adopting` where the commits came from a mirror's remote unasked, so that they must be found to fit. */
  readonly takingOver?: boolean;
  /** What the state before a rebuild knew of the branches and tags, and of their names, which the server cannot tell. */
  readonly remembered?: (LineTracking & { path: Bytes; kind?: LineKind; name?: Bytes })[];
  readonly loss?: LostHistory;
  readonly seed?: TakenSeed;
  /** The seed that it wrote last, or started from. A line of workers that took over from each other has one `writer`. */
  readonly lastSeed?: { writer: string; tree: string };
  /** Set where the state lacks what lies outside the branches and tags, as one from a seed may. */
  readonly lacksOutside?: boolean;
  /** The newest revision for which a join has found a commit. The commits up to it were not made from the log. */
  readonly joinedAt?: Revision;
  /** The one branch or tag that was taken from the snapshot. Later ones come in only if they were copied from it. */
  readonly shallow?: Bytes;
  readonly gaps?: readonly Gap[];
  /** The newest revision whose deletions a mirror's remote has had, or a person has agreed to. */
  readonly mirrored?: Revision;
  /** The token of the revision that makes a branch for a local or remote one, until that has been read back. */
  readonly making?: string;
  /** The revisions that have landed, and whose svn:author a cut has kept from being set. */
  readonly uncredited?: readonly { revision: Revision; svnAuthor: string }[];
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
  /** How many records of these files the target has published, and whether the last run left the user's refs to Git. */
  readonly published: { map: number; pins: number; pasts?: number; onlyOwnRefs?: boolean };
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
  | 'shared'
  | 'rules'
  | 'past'
  | 'mainBranch'
  | 'start'
  | 'shallow'
  | 'adopting'
  | 'remembered'
>;

/** Whether the first release, or another tool, made some of the commits. */
export function hasFirstRules({ rules = 1 }: Pick<Head, 'rules'>): boolean {
  return rules < WHOLE_HISTORY_RULES;
}
