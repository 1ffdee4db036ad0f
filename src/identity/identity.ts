// "Is this commit in Subversion?" Code outside this folder asks here, and nowhere else.

// For a commit: which revision holds it.
export { revisionsHolding, sentAfterMove, type HoldingRevision } from './holding-revisions.js';
// For a head: what Subversion lacks of it, and what to do where that is nothing.
export { isBehind, isCurrent, sentBehind, unsentOn, withoutTwins, type Unsent } from './unsent.js';
export { join, mayRebase } from './join.js';
// For a revision: which commit it stands for, if that exists already.
export { Adoption } from './adoption.js';
export { SentCommits, type Arrival } from './sent-commits.js';
// What a revision says of the commits in it.
export { bridgeRecordIn, writeCopyProps, writeSentProps, type BridgeRecord } from './revision-props.js';
