import fs from 'node:fs';
import path from 'node:path';
import { AppendFile } from '../base/append-file.js';
import type { Bytes } from '../base/bytes.js';
import { recentOnes } from '../base/collections.js';
import { writeDurably } from '../base/files.js';
import { isWithin, relativeTo } from '../base/paths.js';
import type { ObjectId } from '../objects/object.js';
import type { CopySource, Revision } from '../svn/editor.js';
import type { CommitId } from '../target/commit.js';
import type { Origin } from '../target/origin.js';
import type { ConflictRecord } from './conflict-record.js';
import { FORMAT, readHead, type CloneSetup, type Head, type Line } from './head.js';
import { NEW_DIR, nodeOf, NodeStore, rowOf, type Ref, type SvnDir, type SvnNode } from './nodes.js';
import { RecordFile, type RecordFormat } from './record-file.js';
import { appendLine, markSaved } from './transitions.js';

export interface MapEntry {
  revision: Revision;
  line: number;
  commit: CommitId;
}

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

interface RevisionRecord {
  root: ReturnType<typeof rowOf>;
  copies: Copy[];
  stamp?: SentStamp;
}

/** The time and subject of a revision that a bridge sent. Its commit may have others. */
export interface SentStamp {
  time: number;
  subject: Bytes;
  /** Of the commits in it. Older releases did not record them. */
  origins?: Origin[];
}

const MAP_ENTRY: RecordFormat<MapEntry> = {
  width: 28,
  write({ revision, line, commit }, into) {
    into.write(commit, into.writeUInt32BE(line, into.writeUInt32BE(revision)), 'hex');
  },
  read: (from, at) => ({
    revision: from.readUInt32BE(at),
    line: from.readUInt32BE(at + 4),
    commit: from.toString('hex', at + 8, at + 28),
  }),
};

const REVISION_REF: RecordFormat<{ revision: Revision; ref: Ref }> = {
  width: 10,
  write: ({ revision, ref }, into) => into.writeUIntBE(ref, into.writeUInt32BE(revision), 6),
  read: (from, at) => ({ revision: from.readUInt32BE(at), ref: from.readUIntBE(at + 4, 6) }),
};

const OBJECT_ID: RecordFormat<ObjectId> = {
  width: 20,
  write: (id, into) => into.write(id, 'hex'),
  read: (from, at) => from.toString('hex', at, at + 20),
};

const FILES = ['nodes', 'revisions', 'map', 'claims', 'pins', 'conflicts'] as const;

/** What the bridge knows about Subversion. Changes count once `save` has run, and until then only in this process. */
export class State {
  readonly nodes: NodeStore;
  /** In order of revision. */
  readonly map: RecordFile<MapEntry>;
  /** Commits that another bridge says it sent, where the revision's own commit does not reach them. */
  readonly claims: RecordFile<MapEntry>;
  /** Texts that later deltas may build on, and that no commit holds. */
  readonly pins: RecordFile<ObjectId>;
  private readonly revisions: RecordFile<{ revision: Revision; ref: Ref }>;
  private readonly conflictRefs: RecordFile<{ revision: Revision; ref: Ref }>;
  private readonly files: Record<(typeof FILES)[number], AppendFile>;
  private readonly linesByPath: Map<Bytes, Line>;
  readonly births = recentOnes<CommitId, MapEntry>(20_000);
  /** The head as it is on disk. */
  private saved?: string;
  private newest?: { revision: Revision; root: SvnDir };

  private constructor(
    private readonly directory: string,
    readonly head: Head,
    { writable }: { writable: boolean },
  ) {
    const open = (name: string): AppendFile =>
      new AppendFile(path.join(directory, name), head.lengths[name] ?? 0, { writable });
    this.files = Object.fromEntries(FILES.map((name) => [name, open(name)])) as State['files'];
    this.nodes = new NodeStore(this.files.nodes);
    this.revisions = new RecordFile(this.files.revisions, REVISION_REF);
    this.map = new RecordFile(this.files.map, MAP_ENTRY);
    this.claims = new RecordFile(this.files.claims, MAP_ENTRY);
    this.pins = new RecordFile(this.files.pins, OBJECT_ID);
    this.conflictRefs = new RecordFile(this.files.conflicts, REVISION_REF);
    this.linesByPath = new Map(head.lines.map((line) => [line.path, line]));
  }

  static open(directory: string, { writable }: { writable: boolean }): State | undefined {
    const head = readHead(path.join(directory, 'head.json'));
    if (!head) return undefined;
    const state = new State(directory, head, { writable });
    state.saved = JSON.stringify(head);
    return state;
  }

  /** Makes an empty state, in one step. Of one that was there, nothing counts any more. */
  static create(directory: string, setup: CloneSetup): void {
    fs.mkdirSync(directory, { recursive: true });
    for (const name of FILES) fs.appendFileSync(path.join(directory, name), '');
    const empty = { revision: -1, lengths: {}, published: { map: 0, pins: 0 }, lines: [], retired: [] };
    const head: Head = { format: FORMAT, ...setup, ...empty };
    writeDurably(path.join(directory, 'head.json'), JSON.stringify(head));
    for (const name of FILES) fs.truncateSync(path.join(directory, name));
  }

  /** The repository root as it was at a revision, as far as it was imported. */
  rootAt(revision: Revision): SvnDir {
    if (this.newest && revision >= this.newest.revision) return this.newest.root;
    const index = this.revisions.firstWhere((record) => record.revision > revision) - 1;
    return index < 0 ? NEW_DIR : (nodeOf(this.nodes.read<RevisionRecord>(this.revisions.at(index).ref).root) as SvnDir);
  }

  nodeAt(path: Bytes, revision: Revision): SvnNode | undefined {
    return this.nodes.nodeAt(this.rootAt(revision), path);
  }

  /** Empty for what does not exist. */
  propsAt(path: Bytes, revision: Revision): ReadonlyMap<Bytes, Bytes> {
    return this.nodes.props(this.nodeAt(path, revision) ?? NEW_DIR);
  }

  /** A line's directory at the newest revision. */
  directoryOf(line: Line): SvnDir {
    return this.nodes.nodeAt(this.rootAt(line.revision), line.path) as SvnDir;
  }

  addRevision(revision: Revision, root: SvnDir, copies: Copy[], stamp?: SentStamp): void {
    const record: RevisionRecord = { root: rowOf(root), copies, stamp };
    this.revisions.add({ revision, ref: this.nodes.write(record) });
    this.newest = { revision, root };
  }

  /** The copies made after a revision, up to `last`, oldest first. */
  *copiesAfter(revision: Revision, last = Infinity): Generator<Copy> {
    const start = this.revisions.firstWhere((record) => record.revision > revision);
    for (const { ref, revision: at } of this.revisions.from(start)) {
      if (at > last) return;
      yield* this.nodes.read<RevisionRecord>(ref).copies;
    }
  }

  sentStampOf(revision: Revision): SentStamp | undefined {
    const index = this.revisions.firstWhere((record) => record.revision > revision) - 1;
    return index < 0 ? undefined : this.nodes.read<RevisionRecord>(this.revisions.at(index).ref).stamp;
  }

  entriesFrom(revision: Revision, file = this.map): Iterable<MapEntry> {
    return file.from(file.firstWhere((entry) => entry.revision >= revision));
  }

  /** The entries for a commit, newest first. */
  *entriesOf(commit: CommitId, file = this.map): Generator<MapEntry> {
    for (const entry of file.containing(Buffer.from(commit, 'hex'))) if (entry.commit === commit) yield entry;
  }

  /** The revision and line that a commit was made for, or first sent as. */
  birthOf(commit: CommitId): MapEntry | undefined {
    const entry = this.births.get(commit) ?? [...this.entriesOf(commit)].at(-1);
    if (entry) this.births.set(commit, entry);
    return entry;
  }

  /** The line that a commit was made on, and the revisions there that it stands for. Copies of it do not count. */
  spanOf(commit: CommitId): { line: Line; first: Revision; last: Revision } | undefined {
    const entries = [...this.entriesOf(commit)];
    const birth = entries.at(-1);
    const newest = entries.find(({ line }) => line === birth!.line);
    return birth && { line: this.head.lines[birth.line], first: birth.revision, last: newest!.revision };
  }

  lineAt(path: Bytes): Line | undefined {
    const line = this.linesByPath.get(path);
    return line?.movedTo === undefined ? line : undefined;
  }

  /** A line as it is now, after any moves of the project. */
  presentLine(id: number): Line {
    const line = this.head.lines[id];
    return line.movedTo === undefined ? line : this.presentLine(line.movedTo);
  }

  /** The lines that can have a local branch. */
  get branches(): Line[] {
    return this.head.lines.filter((line) => line.kind !== 'tag' && line.movedTo === undefined);
  }

  localName(line: Line): Bytes {
    return line.kind === 'trunk' ? this.head.mainBranch : line.name;
  }

  addLine(line: Omit<Line, 'id'>): Line {
    const added = appendLine(this.head, line);
    this.linesByPath.set(added.path, added);
    return added;
  }

  addConflict(record: ConflictRecord): void {
    this.conflictRefs.add({ revision: record.revision, ref: this.nodes.write(record) });
  }

  /** Every conflict from a revision on, oldest first. */
  *conflicts(from: Revision = 0): Generator<ConflictRecord> {
    const first = this.conflictRefs.firstWhere((record) => record.revision >= from);
    for (const { ref } of this.conflictRefs.from(first)) yield this.nodes.read<ConflictRecord>(ref);
  }

  /** Every object that the state names must be durable first. */
  save(): void {
    for (const name of FILES) this.files[name].sync();
    markSaved(this.head, Object.fromEntries(FILES.map((name) => [name, this.files[name].length])));
    const text = JSON.stringify(this.head);
    if (text !== this.saved) writeDurably(path.join(this.directory, 'head.json'), text);
    this.saved = text;
  }

  close(): void {
    for (const name of FILES) this.files[name].close();
  }
}
