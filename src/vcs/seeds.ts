// How a seed travels: a tree with a clone's state, beside the commits that the state names.
import { BridgeError } from '../base/errors.js';

import type { DirNode } from '../objects/trees/tree.js';
import type { CommitId, KnownCommit } from './commit.js';
import type { NewSeed } from './refs.js';
import type { RemoteOptions } from './remote.js';

export interface SeedAddress extends RemoteOptions {
  url: string;
  /** Set where whoever can commit to Subversion has chosen it. No login of the user's may go there. */
  isAnonymous: boolean;
}

export interface Seeds {
  /** Whether others fetch from this repository itself, and so need a seed in it. */
  isServed(): Promise<boolean>;
  /** The one on a mirror's remote, as that was last fetched; or else the repository's own. */
  published(): Promise<DirNode | undefined>;
  /** Brings in another repository's seed, if it has one. */
  fetch(address: SeedAddress): Promise<DirNode | undefined>;
  /** Brings in commits from there, with all that they reach. */
  fetchCommits(address: SeedAddress, commits: CommitId[], from: 'seed' | 'clone'): Promise<void>;
  /** Takes over the notes that came with the seed. False if there were none, so that they have to be written. */
  takeNotes(): Promise<boolean>;
  /** For a repository with no seed: brings in its commits and its map. False if it has no map. */
  fetchMap?(address: SeedAddress): Promise<boolean>;
  /** What that map says. */
  knownCommits?(): Promise<KnownCommit[]>;
  /** Lets go of what was fetched. With `isRefused`, none of it may count as this repository's own. */
  forget(options: { isRefused: boolean }): Promise<void>;
  /** Writes the repository's own seed, with its commits, into a file. */
  bundle(file: string, seed: NewSeed): Promise<void>;
}

export function seedFailed(said: string): BridgeError {
  return new BridgeError('connection', said.trim().split('\n').at(0) || 'It gave no reason.', 'Check its address.');
}
