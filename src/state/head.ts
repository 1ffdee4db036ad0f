// The part of the state that is replaced as a whole at each checkpoint. It says how much of the other files counts.
import fs from 'node:fs';
import type { Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { unlessMissing, writeDurably } from '../base/files.js';
import type { ObjectId } from '../objects/object.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, LineKind, Obstacle, RetiredRef } from '../target/target.js';

export const FORMAT = 1;

/** Where the branches and tags are, from the project's directory. A single directory is a trunk at "". */
export interface LayoutSpec {
  trunk?: Bytes;
  branches: Bytes[];
  tags: Bytes[];
}

/** A revision that is on its way to Subversion, or may be. */
export interface Sending {
  token: string;
  /** The newest local commit that it covers. */
  commit: CommitId;
  /** Whether the commit that stands for the revision leaves off the local one as a parent. */
  rebase: boolean;
}

/** A branch or tag: one path in Subversion, through all its lives. */
export interface Line {
  readonly id: number;
  /** From the repository root. */
  readonly path: Bytes;
  readonly kind: LineKind;
  /** What the target calls it. Never changes. */
  readonly name: Bytes;
  alive: boolean;
  /** The newest revision that touched it, with its commit and that commit's tree. An empty repository has no commit. */
  revision: Revision;
  commit?: CommitId;
  tree: ObjectId;
  /** What the target made for a tag. */
  tag?: string;
  /** The later of the last local commit sent and the head at which the local branch was last in step. */
  anchor?: CommitId;
  /** Set while `anchor` was sent but `commit` does not reach it, as after a rebase. */
  rebased?: boolean;
  sending?: Sending[];
  /** Why the last run left the branch waiting. */
  waiting?: Obstacle;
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
  /** The revision at which history begins with a snapshot; 0 for all of it. */
  start: Revision;
  /** Everything up to here has been imported; -1 at first. */
  revision: Revision;
  /** The newest revision that touched the project, to notice a server whose history has become another. */
  landmark?: { revision: Revision; date: Bytes; digest: string; time: number };
  /** Whether the server has shown signs of hiding part of the project from the account. */
  restricted?: boolean;
  lengths: Record<string, number>;
  /** How many records of the map and the pins the target has published. */
  published: { map: number; pins: number };
  readonly lines: Line[];
  readonly retired: RetiredRef[];
  lastRun?: LastRun;
}

export function readHead(file: string): Head | undefined {
  const text = unlessMissing(() => fs.readFileSync(file, 'utf8'));
  if (text === undefined) return undefined;
  const head = parse(text);
  if (head?.format === FORMAT) return head as Head;
  if (typeof head?.format === 'number' && head.format > FORMAT) {
    throw new BridgeError(
      'state',
      `This clone has state format ${head.format}, from a newer revbridge.`,
      'Upgrade revbridge.',
    );
  }
  throw new BridgeError('state', `${file} is damaged.`, 'Restore it from a backup, or clone again.');
}

function parse(text: string): { format?: unknown } | undefined {
  try {
    return JSON.parse(text) as { format?: unknown };
  } catch {
    return undefined;
  }
}

export function writeHead(file: string, head: Head): void {
  writeDurably(file, JSON.stringify(head));
}
