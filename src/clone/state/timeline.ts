// A directory tree through the revisions: the clone's own, or that of a place elsewhere which a branch came from.
import type { Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { ancestorsOf, isWithin, relativeTo } from '../../base/paths.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import type { Fingerprint } from '../../vcs/origin.js';
import type { Ref } from './json-lines.js';
import type { NodeStore } from './nodes.js';
import { RecordFile, type RecordFormat, type RecordSpace } from './record-file.js';
import { NEW_DIR, nodeOf, rowOf, type SvnDir, type SvnNode } from './svn-node.js';

/** A copy that a revision made. */
export interface Copy {
  path: Bytes;
  from: CopySource;
}

/** The copies from inside one directory to inside another, by their paths from those. */
export function copiesWithin(copies: Iterable<Copy>, root: Bytes, sourceRoot = root): { from: Bytes; to: Bytes }[] {
  return [...copies]
    .filter(({ path, from }) => path !== root && isWithin(path, root) && isWithin(from.path, sourceRoot))
    .map(({ path, from }) => ({ from: relativeTo(from.path, sourceRoot), to: relativeTo(path, root) }));
}

/** The time and subject of a revision that a bridge sent. Its commit may have others. */
export interface SentStamp {
  time: number;
  subject: Bytes;
  /** Of the commits in it. Older releases did not record them. */
  origins?: Fingerprint[];
  /** The commit that was sent, and the times that clones give their commits for the revision. Likewise. */
  commit?: CommitId;
  times?: number[];
}

/** A piece of the objects that a later revision carries, in base64. */
export interface CarriedPart {
  id: string;
  data: string;
}

export interface RevisionDetails {
  /** Those from within the project. */
  copies: Copy[];
  /** The other copies. Only a dump tells them. */
  foreign?: Copy[];
  /** The directories that it added, but for those inside a new one that is no copy. Older releases did not record them. */
  added?: Bytes[];
  /** Kept where the revision may yet need a commit, and no server may be there to ask. */
  props?: [Bytes, Bytes][];
  /** Its svn:date and svn:author when it was imported. Older releases did not record them. */
  date?: Bytes;
  author?: Bytes;
  /** Its svn:log, where it made no commit that has it. */
  log?: Bytes;
  stamp?: SentStamp;
  part?: CarriedPart;
}

interface RevisionRecord extends RevisionDetails {
  root: ReturnType<typeof rowOf>;
}

export const REVISION_REF: RecordFormat<{ revision: Revision; ref: Ref }> = {
  width: 10,
  write: ({ revision, ref }, into) => into.writeUIntBE(ref, into.writeUInt32BE(revision), 6),
  read: (from, at) => ({ revision: from.readUInt32BE(at), ref: from.readUIntBE(at + 4, 6) }),
};

export class Timeline {
  private readonly revisions: RecordFile<{ revision: Revision; ref: Ref }>;
  private newest?: { revision: Revision; root: SvnDir };
  /** The revisions that added each directory, from the first `indexed` records. Few histories ever need it. */
  private readonly added = new Map<Bytes, Revision[]>();
  private indexed = 0;

  constructor(
    readonly nodes: NodeStore,
    index: RecordSpace,
  ) {
    this.revisions = new RecordFile(index, REVISION_REF);
  }

  add(revision: Revision, root: SvnDir, details: RevisionDetails): void {
    const record: RevisionRecord = Object.assign({ root: rowOf(root) }, details);
    this.revisions.add({ revision, ref: this.nodes.write(record) });
    this.newest = { revision, root };
  }

  /** The repository root as it was at a revision, as far as it was imported. */
  rootAt(revision: Revision): SvnDir {
    if (this.newest && revision >= this.newest.revision) return this.newest.root;
    const index = this.indexOf(revision);
    return index < 0 ? NEW_DIR : (nodeOf(this.nodes.read<RevisionRecord>(this.revisions.at(index).ref).root) as SvnDir);
  }

  nodeAt(path: Bytes, revision: Revision): SvnNode | undefined {
    return this.nodes.nodeAt(this.rootAt(revision), path);
  }

  /** Undefined for a revision that changed nothing here. */
  detailsOf(revision: Revision): RevisionDetails | undefined {
    const index = this.indexOf(revision);
    const found = index < 0 ? undefined : this.revisions.at(index);
    return found?.revision === revision ? this.nodes.read<RevisionRecord>(found.ref) : undefined;
  }

  *newestFirst(): Generator<RevisionDetails> {
    for (let index = this.revisions.count - 1; index >= 0; index--)
      yield this.nodes.read<RevisionRecord>(this.revisions.at(index).ref);
  }

  /** The newest revision made at or before a date. Only a dump's revisions keep theirs. */
  revisionAt(date: Bytes): Revision {
    const dateOf = (ref: Ref): Bytes => new Map(this.nodes.read<RevisionRecord>(ref).props).get('svn:date') ?? '';
    const later = this.revisions.firstWhere(({ ref }) => dateOf(ref) > date);
    return later === 0 ? 0 : this.revisions.at(later - 1).revision;
  }

  /** The revisions after one that have a record, oldest first. */
  *revisionsAfter(revision: Revision): Generator<Revision> {
    for (const record of this.revisions.from(this.indexOf(revision) + 1)) yield record.revision;
  }

  /** The copies made after a revision, up to `last`, oldest first. */
  *copiesAfter(revision: Revision, last = Infinity): Generator<Copy> {
    for (const { ref, revision: at } of this.revisions.from(this.indexOf(revision) + 1)) {
      if (at > last) return;
      yield* this.nodes.read<RevisionRecord>(ref).copies;
    }
  }

  /** Every directory that was ever added by itself, with the revisions that did it. */
  additions(): ReadonlyMap<Bytes, Revision[]> {
    for (const { ref, revision: at } of this.revisions.from(this.indexed)) {
      const { added, copies } = this.nodes.read<RevisionRecord>(ref);
      for (const each of added ?? copies.map((copy) => copy.path)) addTo(this.added, each, at);
    }
    this.indexed = this.revisions.count;
    return this.added;
  }

  /** The revision that last added a directory, by itself or with one above it. The root has always been there. */
  birthOf({ path, revision }: CopySource): Revision {
    const additions = this.additions();
    const lastAdded = (above: Bytes): Revision => additions.get(above)?.findLast((at) => at <= revision) ?? 0;
    let [absent, present] = [Math.max(...[...ancestorsOf(path), path].map(lastAdded)), revision];
    if (this.nodeAt(path, absent)) return absent;
    // An older release kept no record of it.
    while (absent + 1 < present) {
      const middle = Math.floor((absent + present) / 2);
      if (this.nodeAt(path, middle)) present = middle;
      else absent = middle;
    }
    return present;
  }

  /** The revisions after `after`, up to `last`, that changed a directory which was there all the while. Oldest first. */
  *changesTo(path: Bytes, after: Revision, last: Revision): Generator<[Revision, SvnDir]> {
    const at = (revision: Revision): [Revision, SvnDir] => [revision, this.nodeAt(path, revision) as SvnDir];
    let [revision, dir] = at(after);
    // A changed listing is a new record, so a stretch with the same one at both ends has no change in it.
    for (const ends = [at(last)]; ends.length > 0;) {
      const [end, next] = ends.at(-1)!;
      const isChanged = next.listing !== dir.listing || next.props !== dir.props;
      if (isChanged && revision + 1 < end) {
        ends.push(at(Math.floor((revision + end) / 2)));
        continue;
      }
      [revision, dir] = ends.pop()!;
      if (isChanged) yield [revision, dir];
    }
  }

  private indexOf(revision: Revision): number {
    return this.revisions.firstWhere((record) => record.revision > revision) - 1;
  }
}
