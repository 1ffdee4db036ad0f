import type { Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import type { CommitId } from './commit.js';
import type { LocalTag } from './refs.js';

export interface RemoteOptions {
  /** In milliseconds, for one fetch or push. */
  timeout: number;
  signal?: AbortSignal;
}

export interface RemoteRefs {
  heads: Map<Bytes, CommitId>;
  tags: Map<Bytes, LocalTag>;
  /** For each branch, a commit that it has held and that is in Subversion, as `setAnchors` left it. */
  anchors: Map<Bytes, CommitId>;
}

export interface RemoteUpdate {
  branches: Map<Bytes, CommitId>;
  /** Those of them that take the place of what the remote has, though they do not descend from it. */
  replaced: Set<Bytes>;
  tags: Set<Bytes>;
  /** The branches that wait for a person to merge Subversion's side, which the remote must therefore show. */
  toMerge: Set<Bytes>;
  /** When the remote is to get the repository's seed. */
  seed: 'always' | 'if-missing' | 'never';
}

export interface RemoteAnswer {
  /** What the remote said against each branch that did not move. */
  refused: Map<Bytes, string>;
  /** Those of them that someone has closed there. */
  closed?: Set<Bytes>;
  warnings: string[];
}

/** The hosted repository of a mirror. Where branches are names inside commits, it lacks the optional parts. */
export interface Remote {
  /** Brings in its commits and its map, and says whether anything was new. No local branch or tag moves. */
  fetch(what: { withTags: boolean }): Promise<boolean>;
  /** Moves branches forwards, replacing nothing, and sends the map and Subversion's tags. */
  push(update: RemoteUpdate): Promise<RemoteAnswer>;
  /** As last fetched. Without this, its branches and tags have simply joined the local ones. */
  refs?(what: { withTags: boolean }): Promise<RemoteRefs>;
  /** Brings in what the pointers stand for that a head has and `known` lack. Gives the complaint, if that fails. */
  fetchContents?(head: CommitId, known: CommitId[]): Promise<string | undefined>;
  /** Moves anchors forwards, or removes them. Gives warnings. */
  setAnchors?(anchors: Map<Bytes, CommitId | undefined>): Promise<string[]>;
  /** Gives the remote's branch for trunk, which an empty repository then starts on in place of `usual`. */
  adoptMainBranch?(usual: Bytes): Promise<Bytes>;
}

export function remoteFailed(url: string, said: string): BridgeError {
  if (/mismatched algorithms|does not support this repository's hash algorithm/.test(said))
    return new BridgeError(
      'unsupported',
      `The remote ${url} has SHA-256 ids, and revbridge makes SHA-1 ids.`,
      "Make the remote again, with `git init --bare --object-format=sha1` or your host's choice of SHA-1.",
    );
  return new BridgeError(
    'connection',
    `Cannot use the remote ${url}: ${said}`,
    'Check that it exists, and that it can be reached without a question.',
  );
}

/** Whether a remote is a directory, and no URL or `host:path`. */
export function isLocalPath(remote = ''): boolean {
  return remote.startsWith('file:') || !/^[^/\\]{2,}:/.test(remote);
}
