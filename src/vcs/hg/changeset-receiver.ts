// A changeset as a revision carries it: its text, and the node of each file that it changes. The parents of those nodes
// and of the manifest are not sent: `hg commit` takes them from the changeset's parents, and the hash tells which it took.
import { fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
import { contentOf, type Content } from '../../base/content/content.js';
import { parseJson } from '../../base/text/json.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { PathCopy } from '../../objects/trees/renames.js';
import { asFile, diffTrees, nodeAt, storedTree, type FileNode } from '../../objects/trees/tree.js';
import type { CommitId } from '../commit.js';
import { BadCarriedData, type CommitReceiver, type ReceivedCommit } from '../receiver.js';
import type { Changegroup, Spooled } from './changegroup.js';
import { holdFile } from './changeset-builder.js';
import { decodeChangeset, joinChangeset, splitChangeset } from './changeset.js';
import type { HistoryStore, StoredChangeset } from './history-store.js';
import { diffManifests, editManifest, entryIn, type ManifestChanges } from './manifest.js';
import { copySourceIn, filePrefix, lineageOf, NULL_NODE, withoutNull, type Lineage, type NodeId } from './revision.js';
import { TAGS_BRANCH } from './rules.js';

interface ExportedChangeset {
  parents: CommitId[];
  text: Bytes;
  tree: ObjectId;
  /** The path, the node, and what precedes the content. */
  files: [Bytes, NodeId, Bytes][];
}

const NODE = /^[0-9a-f]{40}$/;
const isBytes = (value: unknown): boolean => typeof value === 'string' && !/[^\0-\xff]/.test(value);
const isNode = (value: unknown): boolean => typeof value === 'string' && NODE.test(value) && value !== NULL_NODE;
const malformed = (what: string): Error =>
  new BadCarriedData(`Mercurial would refuse ${what} of one of its changesets`);

export function exportChangeset(store: HistoryStore, id: CommitId): Buffer {
  const { parents, text, tree } = store.knownChangeset(id);
  const [before, after] = [parents.at(0), id].map((each) => store.manifest(store.manifestNodeOf(each)));
  const files: ExportedChangeset['files'] = [];
  for (const [path, entry] of diffManifests(before, after))
    if (entry) files.push([path, entry.node, store.file(entry.node).prefix]);
  return toBuffer(JSON.stringify({ parents, text, tree, files } satisfies ExportedChangeset));
}

export class ChangesetReceiver implements CommitReceiver {
  private readonly added = new Map<CommitId, StoredChangeset>();
  private readonly links: (() => void)[] = [];

  constructor(
    private readonly store: HistoryStore,
    private readonly group: Changegroup,
    private readonly onWritten: (id: CommitId) => void,
  ) {}

  parse(data: Buffer): ReceivedCommit {
    const { parents, text, tree } = decode(data);
    return { id: lineageOf(parents, contentOf(toBuffer(text))).node, parents, tree };
  }

  add(data: Buffer): void {
    const { store, group } = this;
    const { parents, text, tree, files } = decode(data);
    const known = parents.map((id) => this.added.get(id) ?? store.knownChangeset(id));
    const nodes = [0, 1].map((index) => known.at(index)?.text.slice(0, 40) ?? NULL_NODE);
    const manifests = nodes.map((node) => store.manifest(node));
    const base = known.at(0)?.tree ?? EMPTY_TREE;
    const edits = new Map(
      [...diffTrees(storedTree(store, base), storedTree(store, tree))].map((each) => [each.path, each.after]),
    );
    if (store.editPaths(base, edits) !== tree) throw malformed('the tree');

    const fields = decodeChangeset(text);
    const listed = new Set(fields.files);
    const changes: ManifestChanges = new Map([...edits.keys()].map((path) => [path, undefined]));
    const revisions = new Map<Bytes, Spooled>();
    const copies: PathCopy[] = [];
    const root = storedTree(store, tree);
    for (const [path, node, prefix] of files) {
      const file = asFile(nodeAt(root, path));
      if (!file || file.mode === 'submodule') throw malformed('the files');
      const revision = this.fileRevision({ path, node, prefix, file }, manifests);
      if (revision && !listed.has(path)) throw malformed('the list of files');
      if (revision) revisions.set(path, revision);
      changes.set(path, { node, mode: file.mode });
      const from = copySourceIn(store.file(node).prefix);
      if (from !== undefined && entryIn(manifests[0], path)?.node !== node) copies.push({ from, to: path });
    }
    const exists = (path: Bytes): boolean => changes.has(path) || manifests.some((each) => entryIn(each, path));
    if ([...edits].some(([path, file]) => file && !changes.get(path)) || !fields.files.every(exists))
      throw malformed('the list of files');

    const manifest = this.manifestRevision(fields.manifest, nodes, changes);
    const content = contentOf(toBuffer(text));
    const changeset = group.hold(lineageOf(parents, content), NULL_NODE, { prefix: '', content, basePrefix: 0 });
    this.added.set(changeset.node, { parents, text, tree, copies });
    this.links.push(() => group.add(changeset, manifest, revisions, 'public'));
  }

  addTag(): string {
    throw new BadCarriedData('Mercurial has no tag objects');
  }

  /** A changeset that the store knows is written too: a crash may have held it back from Mercurial. */
  finish(): void {
    for (const link of this.links) link();
    for (const [id, changeset] of this.added) {
      this.store.putChangeset(id, changeset);
      this.onWritten(id);
    }
  }

  /** Undefined where a parent has that revision of the file. */
  private fileRevision(
    { path, node, prefix, file }: { path: Bytes; node: NodeId; prefix: Bytes; file: FileNode },
    manifests: Buffer[],
  ): Spooled | undefined {
    const [ours, theirs] = manifests.map((manifest) => entryIn(manifest, path)?.node ?? NULL_NODE);
    if (node === ours || node === theirs) {
      if (this.store.file(node).blob !== file.id) throw malformed('a file');
      return undefined;
    }
    const content = file.content();
    const source = copySourceIn(prefix);
    const copies = manifests.flatMap((manifest) => (source && entryIn(manifest, source)) || []);
    const prefixes = [
      filePrefix(content),
      ...copies.map((copy) => filePrefix(content, { ...copy, path: source ?? '' })),
    ];
    const lineage = prefixes.includes(prefix) ? lineageGiving(node, [ours, theirs], content, prefix) : undefined;
    if (!lineage) throw malformed('a file');
    return holdFile(this.store, this.group, lineage, { file: { id: file.id, content }, prefix, base: ours });
  }

  /** Undefined where the changeset has a parent's manifest. */
  private manifestRevision(node: NodeId, parents: NodeId[], changes: ManifestChanges): Spooled | undefined {
    const base = this.store.manifest(parents[0]);
    const { text, patch } = editManifest(base, changes);
    if (parents.includes(node) && text.equals(this.store.manifest(node))) return undefined;
    const lineage = lineageGiving(node, parents, contentOf(text), '');
    if (!lineage) throw malformed('the manifest');
    const from = { base: parents[0], baseSize: base.length, patch };
    this.store.putManifest(node, text, from);
    return this.group.hold(lineage, from.base, { prefix: '', content: contentOf(text), basePrefix: 0, from });
  }
}

/** The choice among two possible parents with which a text has this node. */
function lineageGiving(node: NodeId, [ours, theirs]: NodeId[], content: Content, prefix: Bytes): Lineage | undefined {
  const choices = prefix.includes('\ncopy: ')
    ? [[NULL_NODE, theirs], [NULL_NODE, ours], []]
    : [withoutNull([ours, theirs]), [ours], [theirs], [], [ours, ours]];
  for (const parents of choices) {
    const lineage = lineageOf(parents, content, prefix);
    if (lineage.node === node) return lineage;
  }
  return undefined;
}

function decode(data: Buffer): ExportedChangeset {
  const exported = parseJson(fromBuffer(data)) as Partial<ExportedChangeset> | undefined;
  const { parents, text, tree, files } = exported ?? {};
  const isFile = (file: unknown): boolean =>
    Array.isArray(file) && isBytes(file[0]) && isNode(file[1]) && isBytes(file[2]);
  if (!Array.isArray(parents) || !parents.every(isNode) || !Array.isArray(files) || !files.every(isFile))
    throw malformed('the form');
  if (!text || !isBytes(text) || !tree || !isNode(tree) || joinChangeset(splitChangeset(parents, text))?.text !== text)
    throw malformed('the text');
  const { time, offset = 0, extras } = decodeChangeset(text);
  if (extras.branch === TAGS_BRANCH || time >= 2 ** 31 || Math.abs(offset) > 14 * 60)
    throw malformed('the date or branch');
  return { parents, text, tree, files };
}
