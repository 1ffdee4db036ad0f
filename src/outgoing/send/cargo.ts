// What a revision carries, so that every clone gets the commits that were pushed.
import type { Bytes } from '../../base/bytes.js';
import type { Line, Sending } from '../../clone/state/line.js';
import {
  digestOfFilter,
  digestOfLog,
  fittedLog,
  hasSameFiles,
  isAscii,
  isPublished,
  leavesEmptyTrunk,
  packCommits,
  sharedCommit,
  unpublished,
  type Carried,
  type CommitRecord,
  type Packed,
} from '../../identity/identity.js';
import { EMPTY_TREE } from '../../objects/object.js';
import { storedTree } from '../../objects/trees/tree.js';
import type { CommitProducer } from '../../svn/session.js';
import type { CommitId, Stamp } from '../../vcs/commit.js';
import type { LocalTag } from '../../vcs/refs.js';
import type { PlannedRevision } from '../plan/push-plan.js';
import { producerOf, type Outgoing } from '../revision/producer.js';
import type { Link } from './link.js';

export interface Cargo extends Packed {
  record: CommitRecord;
  /** Whether the head is all there is to it, so that the properties of earlier releases give the ids too. */
  isPlain: boolean;
  /** Why the objects are left out. */
  leftOutBecause?: string;
}

export async function cargoFor(
  { workspace, importer }: Link,
  line: Line,
  planned: PlannedRevision,
  { outgoing, sending }: { outgoing: Outgoing; sending: Omit<Sending, 'token'> },
): Promise<Cargo> {
  const { state, history, ancestry, rules, settings } = workspace;
  const { last } = planned;
  const { mainBranch } = state.head;
  const base = sharedCommit(line);
  const tree = await importer.treeAfter(line.path, producerOf({ ...outgoing, warn() {} }));
  const record: CommitRecord = {
    vcs: rules.target.vcs,
    head: last.id,
    trunkName: line.kind === 'trunk' && mainBranch !== rules.target.mainBranch ? mainBranch : undefined,
    base,
    tree,
    replacesBase: leavesEmptyTrunk(workspace, line, sending) || undefined,
    rebase: sending.rebase || undefined,
    stamp: stampOf(planned),
    sentAt: Math.floor(Date.now() / 1000),
    log: digestOfLog(fittedLog(planned.log)),
    filter: digestOfFilter(state.head.translation),
  };

  // Which files of externals the revision's commit has is known only once it has a number.
  const hasItsFiles = rules.writesExternals || hasSameFiles(history.objects, last.tree, tree);
  const isExact = hasItsFiles && (!base || record.replacesBase === true || ancestry.reaches([last.id], base));
  const commits = unpublished(workspace, last.id, base);
  const isAlone = isExact && commits.length <= 1;
  const empty = { record, places: new Set<Bytes>(), isPlain: isAlone && isAscii(last.raw.header) };
  if (sending.rebase && !isExact) return empty;
  if (settings.svn?.carryCommits === false && !isAlone) return { ...empty, leftOutBecause: 'svn.carryCommits is off' };

  const trees = { before: history.treeOf(base), after: storedTree(history.objects, tree ?? EMPTY_TREE) };
  const { objects, places } = packCommits(history, commits, trees);
  if (!objects) return { ...empty, leftOutBecause: 'the files that only they contain are over 64 MiB' };
  return { ...empty, objects, places };
}

/** A commit that goes by itself keeps its own words, whatever the template for the log. */
function stampOf({ commits, last, conflicts, author, log }: PlannedRevision): Stamp {
  const isAlone = commits.length === 1 && last.parents.length < 2 && conflicts.length === 0;
  return { author, ...last.authored, message: fittedLog(isAlone ? last.message : log) };
}

/** For the making of a branch or tag at `path`. A tag may name a commit that is on no branch elsewhere, such as a join. */
export async function copyCargoFor(
  { workspace, importer }: Link,
  { kind, commit, value }: LocalTag & { kind: 'branch' | 'tag' },
  { path, base, produce }: { path: Bytes; base: CommitId; produce: CommitProducer },
): Promise<Carried> {
  const { state, history, rules, settings } = workspace;
  if (kind === 'branch') return { record: { vcs: rules.target.vcs, head: base } };
  const tree = await importer.treeAfter(path, produce);
  const tags = history.exportTag(value ?? commit);
  const filter = digestOfFilter(state.head.translation);
  const record = { vcs: rules.target.vcs, head: commit, tag: tags.length > 0 ? value : undefined, tree, filter };
  const missing = isPublished(workspace, commit, [base]) ? [] : unpublished(workspace, commit, base);
  const commits = settings.svn?.carryCommits === false ? [] : missing;
  const trees = { before: history.treeOf(base), after: storedTree(history.objects, tree ?? EMPTY_TREE) };
  const { objects, places } = packCommits(history, commits, trees, tags);
  // No access rule for the tag's path covers what those commits changed on a branch.
  return { record, objects: places.size === 0 ? objects : undefined };
}
