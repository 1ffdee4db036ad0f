// What hgext/revbridge.py asks and is told. A clone's copy of it may be older than the package, so both may only gain fields.
import type { CommitId } from '../../vcs/commit.js';

/** Mercurial's options by their long names, with "_" for "-". */
export type HgOptions = Partial<Record<string, string | boolean | string[]>>;

export interface HgRequest {
  command: 'clone' | 'pull' | 'push' | 'incoming' | 'outgoing';
  /** The URLs that the paths stand for. For `clone`, the source and perhaps a directory. */
  args: string[];
  /** Absent for `clone`. */
  root?: string;
  /** Only those that were given. */
  options: HgOptions;
  /** What -r and -b come to, for `push` and `outgoing`. */
  revisions?: CommitId[];
  /** What is checked out where the command was started, if that is a share of `root`. */
  checkout?: { commit?: CommitId; branch: string };
  quiet: boolean;
  /** A directory that lasts until the answer has been carried out. */
  scratch: string;
}

export interface HgAnswer {
  /** Lines of status, which come first. */
  say?: string[];
  /** Ends the command with this error, and with `hint`. */
  abort?: string;
  hint?: string;
  /** One of Mercurial's commands to run now, by default in the same repository. Its exit code is the outcome. */
  next?: { command: string; options: HgOptions; repository?: string };
  /** The first changeset that was sent, for the `outgoing` hook. */
  sent?: CommitId;
  /** The exit code otherwise; by default 0. */
  status?: number;
}
