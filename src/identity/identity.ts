// "Is this commit in Subversion?" Code outside this folder asks here, and nowhere else.

// For a commit: which revision holds it.
export { revisionsHolding, revisionWith, sentAfterMove, type HoldingRevision } from './holding-revisions.js';
// For a head: what Subversion lacks of it, and what to do where that is nothing.
export {
  isBehind,
  isCurrent,
  isLeftOver,
  isReplaced,
  sentBehind,
  unsentOn,
  withoutTwins,
  type Unsent,
} from './unsent.js';
export { join, joinWithout, mayRebase, rejoinAll } from './join.js';
// For a revision: which commit it stands for, if that exists already.
export { Adoption } from './adoption.js';
export { lostAmong } from './lost-commits.js';
export { leavesEmptyTrunk, SentCommits, type Arrival } from './sent-commits.js';
export { hasSameFiles, type Landing, type PushedTag } from './carrying/carried-commits.js';
// For a push: which commits the revision must carry, and in what form.
export { isPublished, sharedCommit, unpublished } from './carrying/published.js';
export { packCommits, type Packed } from './carrying/packer.js';
export { partsAmong } from './carrying/parts.js';
// The revision properties.
export { digestOfFilter, digestOfLog, type CommitRecord } from './props/commit-record.js';
export { recoveredIn, withRecovered } from './props/recovered.js';
export { bridgePropsIn, type BridgeProps } from './props/reading.js';
export { fittedLog, isAscii, writeCopyProps, writePartProps, writeSentProps, type Carried } from './props/writing.js';
