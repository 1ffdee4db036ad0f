// What `inspect` finds. Paths are from the repository root, with a slash in front.

export interface InspectedProject {
  path: string;
  /** Null in a dump. */
  url: string | null;
  layout: string;
  revisions: number;
  /** What `clone` needs to take it from the source that was inspected. */
  options: string[];
}

export interface InspectedLine {
  kind: 'trunk' | 'branch' | 'tag';
  /** Before any escaping. */
  name: string;
  /** Where it is, or was last. */
  path: string;
  created: number;
  deleted: number | null;
  /** `line` is an index into `lines`, or null for a source that is none of them. */
  from: { path: string; revision: number; line: number | null } | null;
  /** The revisions in which it moved. */
  moved: number[];
  /** How many revisions changed it, apart from its making and its moves. */
  revisions: number;
  /** Those revisions, thinned out where they lie close together. */
  activity: number[];
  /** Null where no living branch has a record of merging any of them. */
  merged: InspectedMerge | null;
}

export interface InspectedMerge {
  into: string;
  /** How many of its revisions that branch lacks. */
  unmerged: number;
}

export interface Move {
  revision: number;
  from: string;
  to: string;
}

export interface LeftOut {
  path: string;
  kind: 'file' | 'directory';
  /** If a branch or tag was copied from it: the revision up to which its past is kept. */
  keptUpTo: number | null;
}

export interface InspectedAuthor {
  username: string;
  /** As commits would have them. */
  name: string;
  email: string;
  /** Whether the authors file or program knows the user. */
  known: boolean;
  revisions: number;
  first: string | null;
  last: string | null;
}

export interface LargeFile {
  path: string;
  /** Of its largest version, in bytes. */
  size: number;
  /** The revision that added the file. */
  added: number;
  /** Whether a living branch or tag has a large version of it. */
  current: boolean;
}

export interface InspectedExternal {
  /** The directory that has the property. */
  path: string;
  definition: string;
  pinned: boolean;
  /** Where it points. A dump has no URL of its own, so there only a relative one is known to point `inside`. */
  target: 'inside' | 'outside' | 'invalid';
}

export interface AwkwardName {
  path: string;
  /**
   * `refused`: the target cannot hold it. `windows`: Windows cannot. `case`: it differs from `other` only in letter case
   * or Unicode form. `long`: no common disk holds it. `renamed`: a branch or tag cannot keep its name.
   */
  problem: 'refused' | 'windows' | 'case' | 'long' | 'renamed';
  other: string | null;
  /** Whether a living branch or tag has it. */
  current: boolean;
}

export interface Inspection {
  /** Null for a dump. */
  url: string | null;
  uuid: string;
  path: string;
  /** The repository's newest revision. */
  revision: number;
  /** How many revisions were read. */
  revisions: number;
  /** Some of them at even steps, with the first and the last. */
  dates: { revision: number; date: string | null }[];
  layout: string;
  /** Why the layout may be wrong, if it is a guess. */
  doubt: string | null;
  /** Directories further down that have a layout of their own. */
  projects: InspectedProject[];
  /** Trunk counts as a branch. */
  counts: { branches: number; tags: number; deleted: number };
  lines: InspectedLine[];
  moves: Move[];
  leftOut: LeftOut[];
  authors: InspectedAuthor[];
  /** The size above which a file is large. */
  largeOver: number;
  largeFiles: LargeFile[];
  externals: InspectedExternal[];
  names: AwkwardName[];
  /** What the account is known not to be allowed to read. */
  unreadable: string[];
  /** How many entries were cut from the end of each list. */
  omitted: Record<CutList, number>;
  /** In which ways the inspection is incomplete. */
  gaps: string[];
  /** The files to start from that were written, and those that were there already. */
  written: string[];
  kept: string[];
}

export type CutList = 'projects' | 'lines' | 'moves' | 'leftOut' | 'largeFiles' | 'externals' | 'names' | 'unreadable';
