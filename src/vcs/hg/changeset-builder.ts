import { toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { contentOf, type Content } from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, joinPath, relativeTo } from '../../base/paths.js';
import type { ObjectId } from '../../objects/object.js';
import type { PathCopy } from '../../objects/trees/renames.js';
import { diffTrees, storedTree, type FileChange, type FileNode } from '../../objects/trees/tree.js';
import type { CommitId } from '../commit.js';
import { LARGEST_TEXT, type Changegroup, type Spooled } from './changegroup.js';
import type { HistoryStore } from './history-store.js';
import { editManifest, entryIn, type ManifestChanges, type ManifestEntry } from './manifest.js';
import { filePrefix, lineageOf, NULL_NODE, withoutNull, type Lineage, type NodeId, type Phase } from './revision.js';

interface Parent {
  node: NodeId;
  manifest: Buffer;
}

/** Works out the file revisions and the manifest for a tree, as `hg commit` would, and then the changeset. */
export class ChangesetBuilder {
  readonly manifest: NodeId;
  /** The changeset's list of files. */
  readonly files: Bytes[] = [];
  private readonly first: Parent;
  private readonly second: Parent;
  private readonly sources: Map<Bytes, Bytes>;
  private readonly copies: PathCopy[] = [];
  private readonly revisions = new Map<Bytes, Spooled>();
  private readonly newManifest?: Spooled;

  constructor(
    private readonly store: HistoryStore,
    private readonly group: Changegroup,
    private readonly tree: ObjectId,
    private readonly parents: CommitId[],
    copies: PathCopy[],
  ) {
    const nodes = [parents.at(0), parents.at(1)].map((id) => store.manifestNodeOf(id));
    [this.first, this.second] = nodes.map((node) => ({ node, manifest: store.manifest(node) }));
    this.sources = new Map(copies.map(({ from, to }) => [to, from]));
    const changes: ManifestChanges = new Map();
    for (const change of diffTrees(store.treeOf(parents.at(0)), storedTree(store, tree)))
      changes.set(change.path, this.entryFor(change));
    this.files.sort();
    this.manifest = this.first.node;
    if (changes.size === 0) return;
    const { text, patch } = editManifest(this.first.manifest, changes);
    const from = { base: this.first.node, baseSize: this.first.manifest.length, patch };
    const lineage = lineageOf(nodes[0] === nodes[1] ? [nodes[0]] : nodes, contentOf(text));
    this.newManifest = group.hold(lineage, from.base, { prefix: '', content: contentOf(text), basePrefix: 0, from });
    store.putManifest((this.manifest = lineage.node), text, from);
  }

  finish(text: Bytes, phase: Phase = 'public'): CommitId {
    const { parents, tree, copies } = this;
    const content = contentOf(toBuffer(text));
    const changeset = this.group.hold(lineageOf(parents, content), NULL_NODE, { prefix: '', content, basePrefix: 0 });
    this.group.add(changeset, this.newManifest, this.revisions, phase);
    this.store.putChangeset(changeset.node, { parents, text, tree, copies });
    return changeset.node;
  }

  private entryFor({ path, before, after }: FileChange): ManifestEntry | undefined {
    const [ours, theirs] = [this.first, this.second].map(({ manifest }) => entryIn(manifest, path));
    // What a merge takes over unchanged belongs to the changeset that made it.
    const isTaken = after
      ? theirs && before?.id !== after.id && this.store.file(theirs.node).blob === after.id
      : !theirs && this.parents.length > 1;
    if (!isTaken || theirs?.mode !== after?.mode) this.files.push(path);
    if (!after) return undefined;
    const node = isTaken
      ? theirs!.node
      : before?.id === after.id
        ? ours!.node
        : this.addRevision(path, after, ours?.node, theirs?.node);
    return { node, mode: after.mode };
  }

  private addRevision(path: Bytes, file: FileNode, ours: NodeId = NULL_NODE, theirs: NodeId = NULL_NODE): NodeId {
    const content = file.content();
    if (content.size > LARGEST_TEXT)
      throw new BridgeError(
        'unsupported',
        `${toText(path)} is larger than the 2 GiB that Mercurial can store.`,
        'Clone with --exclude for it, or into Git.',
      );
    const copy = this.copyOf(path);
    if (copy) this.copies.push({ from: copy.path, to: path });
    const prefix = filePrefix(content, copy);
    // The source of a copy stands in for the first parent.
    const lineage = lineageOf(copy ? [NULL_NODE, theirs] : withoutNull([ours, theirs]), content, prefix);
    this.revisions.set(
      path,
      holdFile(this.store, this.group, lineage, { file: { id: file.id, content }, prefix, base: ours }),
    );
    return lineage.node;
  }

  /** Mercurial can record a copy only from a file that a parent has. */
  private copyOf(path: Bytes): { path: Bytes; node: NodeId } | undefined {
    const root =
      this.sources.size > 0 ? [...ancestorsOf(path), path].findLast((above) => this.sources.has(above)) : undefined;
    if (root === undefined) return undefined;
    const source = joinPath(this.sources.get(root)!, relativeTo(path, root));
    const entry =
      source === path ? undefined : (entryIn(this.first.manifest, source) ?? entryIn(this.second.manifest, source));
    return entry && { path: source, node: entry.node };
  }
}

/** Keeps a file's new revision, as a delta from `base` where that is possible. */
export function holdFile(
  store: HistoryStore,
  group: Changegroup,
  lineage: Lineage,
  { file, prefix, base }: { file: { id: ObjectId; content: Content }; prefix: Bytes; base: NodeId },
): Spooled {
  const { content } = file;
  const old = base === NULL_NODE ? undefined : store.file(base);
  // The server's own delta, if it starts from this base, which it nearly always does.
  const known = store.derivations.get(file.id);
  const from = old && (known?.base === old.blob ? known : store.derive(old.blob, content));
  const held = group.hold(lineage, from ? base : NULL_NODE, {
    prefix,
    content,
    basePrefix: from ? old.prefix.length : 0,
    from,
  });
  store.putFile(lineage.node, { blob: file.id, prefix });
  content.close();
  return held;
}
