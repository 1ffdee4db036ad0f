import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { ancestorsOf } from '../../base/paths.js';
import { writeDurably } from '../../base/system/files.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import type { ConflictRecord } from './conflict-record.js';
import { readHead } from './formats.js';
import { FORMAT, type CloneSetup, type Head } from './head.js';
import type { Ref } from './json-lines.js';
import { isPresent, type Line, type SvnLine } from './line.js';
import { NodeStore } from './nodes.js';
import { RecordFile, type RecordFormat, type RecordSpace } from './record-file.js';
import { StateFile } from './state-file.js';
import { NEW_DIR, type SvnDir, type SvnNode } from './svn-node.js';
import { REVISION_REF, Timeline, type SentStamp } from './timeline.js';
import { appendLine, markSaved } from './transitions.js';

export interface MapEntry {
  revision: Revision;
  line: number;
  commit: CommitId;
}

const COMMIT_OFFSET = 8;

const MAP_ENTRY: RecordFormat<MapEntry> = {
  width: 28,
  write({ revision, line, commit }, into) {
    into.write(commit, into.writeUInt32BE(line, into.writeUInt32BE(revision)), 'hex');
  },
  read: (from, at) => ({
    revision: from.readUInt32BE(at),
    line: from.readUInt32BE(at + 4),
    commit: from.toString('hex', at + COMMIT_OFFSET, at + 28),
  }),
};

const OBJECT_ID: RecordFormat<ObjectId> = {
  width: 20,
  write: (id, into) => into.write(id, 'hex'),
  read: (from, at) => from.toString('hex', at, at + 20),
};

const newestFirst = (a: MapEntry, b: MapEntry): number => b.revision - a.revision;

/** Whether a line is or was a branch or tag of the clone. */
const hasRef = ({ isPast, commit }: Line): boolean => !isPast || commit !== undefined;

export const STATE_FILES = ['nodes', 'revisions', 'map', 'pasts', 'claims', 'pins', 'conflicts'] as const;

export type StateFileName = (typeof STATE_FILES)[number];
/** A record is never all zeros, and JSON has none. */
const MOST_ZEROS = { nodes: 1, revisions: 10, map: 20, pasts: 20, claims: 20, pins: 20, conflicts: 10 };

/** What the bridge knows about Subversion. Changes count once `save` has run, and until then only in this process. */
export class State {
  readonly nodes: NodeStore;
  /** In order of revision. */
  readonly map: RecordFile<MapEntry>;
  /** The rest of the map: directories that were no branches, and that one came from. Each in order of revision. */
  readonly pasts: RecordFile<MapEntry>;
  /** Commits that another bridge says it sent, where the revision's own commit does not reach them. */
  readonly claims: RecordFile<MapEntry>;
  /** Texts that later deltas may build on, and that no commit holds. */
  readonly pins: RecordFile<ObjectId>;
  readonly timeline: Timeline;
  private readonly conflictRefs: RecordFile<{ revision: Revision; ref: Ref }>;
  private readonly files: Record<StateFileName, StateFile>;
  private readonly linesByPath: Map<Bytes, Line>;
  readonly births = recentOnes<CommitId, MapEntry>(20_000);
  /** The head as it is on disk. */
  private saved?: string;

  private constructor(
    private readonly directory: string,
    readonly head: Head,
    { writable }: { writable: boolean },
  ) {
    this.files = openFiles(directory, head, { writable });
    this.nodes = new NodeStore(this.files.nodes);
    this.timeline = new Timeline(this.nodes, this.files.revisions);
    this.pasts = new RecordFile(this.files.pasts, MAP_ENTRY);
    this.map = new RecordFile(this.files.map, MAP_ENTRY);
    this.claims = new RecordFile(this.files.claims, MAP_ENTRY);
    this.pins = new RecordFile(this.files.pins, OBJECT_ID);
    this.conflictRefs = new RecordFile(this.files.conflicts, REVISION_REF);
    this.linesByPath = new Map(head.lines.filter(hasRef).map((line) => [line.path, line]));
  }

  static open(directory: string, { writable }: { writable: boolean }): State {
    const head = readHead(path.join(directory, 'head.json'));
    const state = new State(directory, head, { writable });
    if (writable) state.saved = JSON.stringify(head);
    return state;
  }

  /** Makes an empty state. */
  static create(directory: string, setup: CloneSetup): void {
    fs.mkdirSync(directory, { recursive: true });
    for (const name of STATE_FILES) fs.appendFileSync(path.join(directory, name), '');
    const empty = { revision: -1, lengths: {}, published: { map: 0, pins: 0 }, lines: [], retired: [] };
    const head: Head = { format: FORMAT, ...setup, ...empty, lacksAttributes: true };
    writeDurably(path.join(directory, 'head.json'), JSON.stringify(head));
  }

  /** The repository root as it was at a revision, as far as it was imported. */
  rootAt(revision: Revision): SvnDir {
    return this.timeline.rootAt(revision);
  }

  nodeAt(path: Bytes, revision: Revision): SvnNode | undefined {
    return this.timeline.nodeAt(path, revision);
  }

  /** Keeps a tree that no commit holds. Among the pins, the empty tree says that a tree follows. */
  pinTree(tree: ObjectId): void {
    for (const id of tree === EMPTY_TREE ? [] : [EMPTY_TREE, tree]) this.pins.add(id);
  }

  *pinsFrom(index: number): Generator<TreeEntry> {
    let mode: TreeEntry['mode'] = 'file';
    for (const id of this.pins.from(index)) {
      if (id !== EMPTY_TREE) yield { mode, id };
      mode = id === EMPTY_TREE ? 'directory' : 'file';
    }
  }

  /** The commit of the branch or tag that a path lay in, and the path of that. */
  holderOf({ path, revision }: CopySource): { path: Bytes; commit: CommitId } | undefined {
    const root = this.rootAt(revision);
    for (const above of ['', ...ancestorsOf(path), path].filter((each) => this.linesByPath.has(each))) {
      const node = this.nodes.nodeAt(root, above);
      if (node?.kind === 'directory' && node.commit) return { path: above, commit: node.commit };
    }
    return undefined;
  }

  /** Whether a path is, or lies in, what has at some time been a branch or tag. */
  liesInLine(path: Bytes): boolean {
    return ['', ...ancestorsOf(path), path].some((each) => this.linesByPath.has(each));
  }

  /** Empty for what does not exist. */
  propsAt(path: Bytes, revision: Revision): ReadonlyMap<Bytes, Bytes> {
    return this.nodes.props(this.nodeAt(path, revision) ?? NEW_DIR);
  }

  /** A line's directory at the newest revision. */
  directoryOf(line: Line): SvnDir {
    return this.nodes.nodeAt(this.rootAt(line.revision), line.path) as SvnDir;
  }

  sentStampOf(revision: Revision): SentStamp | undefined {
    return this.timeline.detailsOf(revision)?.stamp;
  }

  /** The whole map from a revision on, in order of revision. */
  *allEntries(revision: Revision = 0): Generator<MapEntry> {
    const pasts = [...this.pasts.from(0)].filter((entry) => entry.revision >= revision).sort(newestFirst);
    for (const entry of this.entriesFrom(revision)) {
      while (pasts.length > 0 && pasts.at(-1)!.revision <= entry.revision) yield pasts.pop()!;
      yield entry;
    }
    yield* pasts.reverse();
  }

  /** Those of the branches and tags for one revision. */
  entriesIn(revision: Revision): MapEntry[] {
    const [first, end] = [revision, revision + 1].map((at) => this.map.firstWhere((entry) => entry.revision >= at));
    return Array.from({ length: end - first }, (_, index) => this.map.at(first + index));
  }

  entriesFrom(revision: Revision, file = this.map): Iterable<MapEntry> {
    return file.from(file.firstWhere((entry) => entry.revision >= revision));
  }

  /** The entries for a commit, newest first. */
  entriesOf(commit: CommitId, files = [this.map, this.pasts]): MapEntry[] {
    return files.flatMap((file) => [...file.having(Buffer.from(commit, 'hex'), COMMIT_OFFSET)]).sort(newestFirst);
  }

  /** The revision and line that a commit was made for, or first sent as. */
  birthOf(commit: CommitId): MapEntry | undefined {
    const entry = this.births.get(commit) ?? this.entriesOf(commit).at(-1);
    if (entry) this.births.set(commit, entry);
    return entry;
  }

  /** The line that a commit was made on, and the revisions there that it stands for. Copies of it do not count. */
  spanOf(commit: CommitId): { line: Line; first: Revision; last: Revision } | undefined {
    const entries = this.entriesOf(commit);
    const birth = entries.at(-1);
    const newest = entries.find(({ line }) => line === birth!.line);
    return birth && { line: this.head.lines[birth.line], first: birth.revision, last: newest!.revision };
  }

  lineAt(path: Bytes): Line | undefined {
    const line = this.linesByPath.get(path);
    return line && isPresent(line) ? line : undefined;
  }

  /** A line as it is now, after any moves of the project. */
  presentLine(id: number): Line {
    const line = this.head.lines[id];
    return line.movedTo === undefined ? line : this.presentLine(line.movedTo);
  }

  /** The lines that can have a local branch. */
  get branches(): Line[] {
    return this.head.lines.filter((line) => line.kind !== 'tag' && isPresent(line));
  }

  /** The branch or tag with a local name, be it deleted. */
  lineNamed({ kind, name }: { kind: 'branch' | 'tag'; name: Bytes }): Line | undefined {
    return this.head.lines.find(
      (line) => isPresent(line) && (line.kind === 'tag') === (kind === 'tag') && this.localName(line) === name,
    );
  }

  localName(line: SvnLine): Bytes {
    return line.kind === 'trunk' ? this.head.mainBranch : line.name;
  }

  addLine(line: Parameters<typeof appendLine>[1]): Line {
    const added = appendLine(this.head, line);
    if (hasRef(added)) this.linesByPath.set(added.path, added);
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

  /** One of its files, as bytes. */
  file(name: StateFileName): RecordSpace {
    return this.files[name];
  }

  /** Reads every file through. */
  assertSound(): void {
    for (const name of STATE_FILES) this.files[name].assertSound({ whole: true });
  }

  /** Every object that the state names must be durable first. */
  save(): void {
    for (const name of STATE_FILES) this.files[name].sync();
    markSaved(this.head, Object.fromEntries(STATE_FILES.map((name) => [name, this.files[name].length])));
    const text = JSON.stringify(this.head);
    if (text !== this.saved) writeDurably(path.join(this.directory, 'head.json'), text);
    this.saved = text;
  }

  /** The branch that a deleted one was copied to, in the revision that deleted it. */
  renamedTo({ path, revision }: Line): Line | undefined {
    return this.branches.find(
      ({ alive, since, copiedFrom }) =>
        alive &&
        since > revision &&
        copiedFrom?.path === path &&
        !!this.nodeAt(path, since - 1) &&
        !this.nodeAt(path, since),
    );
  }

  close(): void {
    for (const name of STATE_FILES) this.files[name].close();
  }
}

function openFiles(directory: string, { lengths }: Head, { writable }: { writable: boolean }): State['files'] {
  const files: Record<string, StateFile> = {};
  try {
    for (const name of STATE_FILES) {
      const options = { writable, mostZeros: MOST_ZEROS[name] };
      files[name] = new StateFile(path.join(directory, name), lengths[name] ?? 0, options);
      files[name].assertSound({ whole: false });
    }
    return files;
  } catch (error) {
    for (const file of Object.values(files)) file.close();
    throw error;
  }
}
