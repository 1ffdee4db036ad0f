import { toText, type Bytes } from '../../base/bytes.js';
import { contentOf } from '../../base/content/content.js';
import { joinPath } from '../../base/paths.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import type { SvnDir, SvnNode } from '../../clone/state/svn-node.js';
import { countOf, type DirectoryProps, type Tally, type TreeRules } from '../../clone/translate/tree-rules.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import type { DraftDir } from '../texts/draft.js';
import type { RevisionEdit } from '../texts/revision-edit.js';
import { FileForms, type Inside } from './file-forms.js';

/**
 * Stores the drafts of one revision. Inside branches and tags it also makes the target's trees, each by changing the
 * tree that the directory had before: this is where Subversion's nodes become the target's files.
 */
export class Freezer {
  private readonly nodes: NodeStore;
  private readonly forms: FileForms;

  constructor(
    private readonly edit: RevisionEdit,
    private readonly rules: TreeRules,
    private readonly warn: (message: string) => void,
  ) {
    this.nodes = edit.nodes;
    this.forms = new FileForms(edit, rules, warn);
  }

  /** For the root of a branch or tag. */
  freezeLine(draft: DraftDir): SvnDir {
    return this.freeze(draft, { path: '', isMoved: !draft.base.asRoot, attributes: new Map() });
  }

  freeze(draft: DraftDir, place?: Inside): SvnDir {
    if (draft.frozen) return draft.frozen;
    const inside = place && this.forms.within(draft, place);
    if (inside?.isMoved && this.rules.isFiltered) draft.base = { ...draft.base, tree: undefined };
    const { base } = draft;
    if (inside && base.tree === undefined) touchAll(draft);
    const changes = new Map<Bytes, SvnNode | undefined>();
    for (const [name, child] of draft.changes) {
      if (child?.kind === 'draft') changes.set(name, this.freeze(child, inside && this.enter(inside, name, child)));
      else changes.set(name, child && inside ? this.forms.stored(name, child, inside) : child);
    }
    const stale = inside ? this.forms.staleIn(draft, changes, inside) : [];
    const externals = this.tally(draft, changes, 'externals');
    const ignores = this.tally(draft, changes, 'ignores');
    const withMergeinfo = this.countMergeinfo(base, changes);
    const props = draft.props ? this.nodes.writeProps(draft.props, base) : base.props;
    const isKept = !inside && changes.size === 0 && !draft.props;
    const dir = {
      kind: 'directory' as const,
      listing: this.nodes.changeListing(base.listing, changes),
      props,
      externals,
      ignores,
      tree: isKept ? base.tree : undefined,
      asRoot: inside ? inside.path === '' : base.asRoot,
      commit: base.commit,
      isFolder: base.isFolder,
      grafts: base.grafts,
      withMergeinfo,
    };
    if (inside) dir.tree = this.translate(draft, dir, { changes, stale }, inside);
    return dir;
  }

  private enter({ path, isMoved, attributes }: Inside, name: Bytes, child: DraftDir): Inside | undefined {
    return this.rules.target.refuses(name, 'directory')
      ? undefined
      : { path: joinPath(path, name), isMoved: isMoved || child.isAdded, attributes };
  }

  private tally(draft: DraftDir, changes: Map<Bytes, SvnNode | undefined>, tally: Tally): number {
    const { base } = draft;
    const within = (node: SvnNode | undefined): number => (node?.kind === 'directory' ? node[tally] : 0);
    let count = base[tally] + (draft.props ? countOf(draft.props, tally) - countOf(this.nodes.props(base), tally) : 0);
    for (const [name, node] of changes)
      count += within(node) - (base[tally] && within(this.nodes.entries(base).get(name)));
    return count;
  }

  private countMergeinfo(base: SvnDir, changes: Map<Bytes, SvnNode | undefined>): number | undefined {
    const within = (node: SvnNode | undefined): number =>
      node ? Number(this.nodes.hasMergeinfo(node)) + (node.kind === 'file' ? 0 : (node.withMergeinfo ?? NaN)) : 0;
    let count = base.withMergeinfo ?? NaN;
    for (const [name, node] of changes)
      count += within(node) - (base.withMergeinfo ? within(this.nodes.entries(base).get(name)) : 0);
    return Number.isNaN(count) ? undefined : count;
  }

  /** `stale` names the shared files that must be made anew. */
  private translate(
    draft: DraftDir,
    dir: SvnDir,
    { changes, stale }: { changes: Map<Bytes, SvnNode | undefined>; stale: Bytes[] },
    inside: Inside,
  ): ObjectId {
    const { path } = inside;
    const { objects } = this.edit;
    const entries = new Map<Bytes, TreeEntry | undefined>();
    for (const name of stale) {
      const node = this.nodes.entries(dir).get(name);
      const shared = this.forms.sharedEntry(draft, dir, name, inside);
      entries.set(name, shared ?? (node && this.entryFor(draft, name, node, inside)));
    }
    for (const [name, node] of changes)
      if (!stale.includes(name)) entries.set(name, node && this.entryFor(draft, name, node, inside));
    for (const [name, data] of this.additions(draft, dir, path)) {
      if (!this.nodes.entries(dir).has(name))
        entries.set(name, data && { mode: 'file', id: objects.write('blob', contentOf(data)) });
      else if (
        path === '' &&
        name === this.rules.target.externalsFile &&
        (changes.has(name) || dir.externals !== draft.base.externals)
      )
        this.warn(`/${toText(joinPath(draft.path, name))} is a file in Subversion, so it does not list the externals.`);
    }
    return objects.editTree(draft.base.tree ?? EMPTY_TREE, entries);
  }

  /** The files that a directory's tree has and Subversion does not. Undefined stands for one that it may have had. */
  private additions({ base, changes }: DraftDir, dir: SvnDir, path: Bytes): Map<Bytes, Buffer | undefined> {
    const { rules, nodes } = this;
    const counted = (tally: Tally): DirectoryProps => (path === '' ? rules.counted(nodes, dir, tally) : []);
    const mayHaveAny =
      dir.externals + base.externals > 0 || rules.ignoreFile || changes.has(rules.target.externalsFile);
    const files =
      mayHaveAny && (path === '' || base.asRoot)
        ? rules.generated(counted('externals'), counted('ignores'))
        : new Map<Bytes, Buffer | undefined>();
    if (rules.placeholder && (dir.listing === 0 || base.listing === 0))
      files.set(rules.placeholder, path && dir.listing === 0 && rules.shows(path) ? Buffer.alloc(0) : undefined);
    return files;
  }

  private entryFor(parent: DraftDir, name: Bytes, node: SvnNode, inside: Inside): TreeEntry | undefined {
    const { path } = inside;
    if (node.kind === 'file' && this.rules.isFiltered && !this.rules.shows(joinPath(path, name))) return undefined;
    const entry = treeEntryOf(node, this.nodes);
    if (this.rules.refuses(name, node, this.edit.objects)) {
      const why = this.rules.target.refuses(name, entry.mode)
        ? 'Git or Mercurial forbids that name'
        : '`git fsck` refuses its text';
      this.warn(`/${toText(joinPath(parent.path, name))} is left out: ${why}.`);
      return undefined;
    }
    const id = node.kind === 'file' && !node.link ? this.forms.blobFor(parent, name, node, inside) : entry.id;
    this.edit.written.delete(id);
    return id === EMPTY_TREE ? undefined : { ...entry, id };
  }
}

/** Makes every entry count as changed, for a directory that has no tree to start from. */
function touchAll(draft: DraftDir): void {
  for (const name of draft.names()) {
    const child = draft.child(name);
    if (child?.kind === 'file') draft.changes.set(name, child);
    else draft.open(name);
  }
}

function treeEntryOf(node: SvnNode, nodes: NodeStore): TreeEntry {
  if (node.kind === 'directory') return { mode: 'directory', id: node.tree ?? EMPTY_TREE };
  if (node.link) return { mode: 'symlink', id: node.link };
  return { mode: nodes.props(node).has('svn:executable') ? 'executable' : 'file', id: node.blob };
}
