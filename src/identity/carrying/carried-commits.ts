// The one rule for a revision that carries its commits. It looks at the revision and at what earlier revisions gave, so
// every clone with the same settings comes to the same answer.
import type { CloneParts } from '../../clone/parts.js';
import type { Line } from '../../clone/state/line.js';
import type { SvnDir } from '../../clone/state/svn-node.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { ObjectStore } from '../../objects/store.js';
import { diffTrees, isSame, storedTree } from '../../objects/trees/tree.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import { BadCarriedData } from '../../vcs/receiver.js';
import { digestOfFilter, type CommitRecord } from '../props/commit-record.js';
import type { BridgeProps } from '../props/reading.js';
import { joinParts } from './parts.js';
import { sharedCommit } from './published.js';
import { unpackCommits, type Unpacked } from './unpacker.js';

/** A revision as it comes in on one line. */
export interface Landing {
  revision: Revision;
  line: Line;
  /** The branch's directory. Its `tree` is that of the commit, and `ownTree` lacks the files of externals. */
  dir: SvnDir;
  ownTree: ObjectId;
  said: BridgeProps;
}

export type CarriedCommit =
  /** The commit that was pushed is the revision's. */
  | { kind: 'same'; commit: CommitId }
  /** The revision needs a commit of its own, with these parents. */
  | { kind: 'merge'; parents: CommitId[] };

/** `parents` are those that the revision's commit must descend from. Throws `BadCarriedData`. */
export function carriedCommit(
  clone: CloneParts,
  landing: Landing,
  record: CommitRecord,
  parents: CommitId[],
): CarriedCommit {
  if (record.rebase && !landing.said.objects) return { kind: 'merge', parents };
  const { tree, bases, accept } = unpack(clone, landing, record);
  const descends = parents.every((parent) => clone.ancestry.reaches(bases, parent));
  const isExact = descends && hasSameFiles(clone.history.objects, tree, landing.dir.tree);
  if (!isExact && record.rebase) return { kind: 'merge', parents };
  accept();
  return isExact
    ? { kind: 'same', commit: record.head }
    : { kind: 'merge', parents: [...new Set([...parents, record.head])] };
}

/** The commit that a tag names, and the value of its ref. */
export interface PushedTag {
  commit: CommitId;
  value: string;
}

/** A published commit may have other files than the tag, as where Subversion stores them otherwise. Throws `BadCarriedData`. */
export function carriedTag(clone: CloneParts, landing: Landing, record: CommitRecord): PushedTag {
  const { tree, bases, tag, accept } = unpack(clone, landing, record);
  if (tag !== record.tag) throw new BadCarriedData('it does not carry its tag object');
  if (!bases.includes(record.head) && !hasSameFiles(clone.history.objects, tree, landing.dir.tree))
    throw new BadCarriedData('its commit does not have the files of the tag');
  accept();
  return { commit: record.head, value: tag ?? record.head };
}

/** Old tools wrote modes and empty directories in other ways, so trees with the same files may have different ids. */
export function hasSameFiles(objects: ObjectStore, one: ObjectId, other: ObjectId = EMPTY_TREE): boolean {
  return one === other || isSame(storedTree(objects, one), storedTree(objects, other));
}

function unpack(clone: CloneParts, landing: Landing, record: CommitRecord): Unpacked {
  const { state } = clone;
  const { objects } = landing.said;
  const tree = landing.ownTree === record.tree ? record.tree : withoutRivals(clone, landing, record);
  if (!tree || tree !== record.tree) throw new BadCarriedData('its files are not those that its sender had');
  const packed =
    typeof objects === 'string' ? Buffer.from(objects, 'base64') : objects && joinParts(state.timeline, objects);
  const checksFilter = clone.rules.isFiltered && record.filter !== digestOfFilter(state.head.translation);
  return unpackCommits(clone, packed, { head: record.head, tree, base: sharedCommit(landing.line), checksFilter });
}

/** The tree that a revision would have had, if no other had landed on its branch while the server ran its hooks. */
function withoutRivals(
  { state, history }: CloneParts,
  { line, ownTree }: Landing,
  { base }: CommitRecord,
): ObjectId | undefined {
  const entry =
    base && line.alive && history.hasCommit(base)
      ? state.entriesOf(base).find((each) => each.line === line.id)
      : undefined;
  if (!entry || entry.revision === line.revision) return undefined;
  const [expected, before] = [entry.revision, line.revision].map(
    (revision) => state.directoryOf({ ...line, revision }).tree,
  );
  if (!expected || !before) return undefined;
  const changes = [...diffTrees(storedTree(history.objects, before), storedTree(history.objects, ownTree))];
  return history.objects.editPaths(
    expected,
    changes.map(({ path, after }) => [path, after]),
  );
}
