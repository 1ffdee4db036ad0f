import { toText, type Bytes } from '../base/bytes.js';
import { contentOf } from '../base/content.js';
import { joinPath } from '../base/paths.js';
import { EMPTY_TREE, type ObjectId } from '../objects/object.js';
import type { TreeEntry } from '../objects/tree-object.js';
import type { NodeStore, SvnDir, SvnNode } from '../state/nodes.js';
import type { TargetRules } from '../target/target.js';
import { formatExternals, type Externals } from '../tree/externals-file.js';
import type { DraftDir } from './draft.js';
import type { RevisionEdit } from './revision-edit.js';

/** Outside any branch, inside one, or at its root. */
type Place = 'outside' | 'inside' | 'root';

/**
 * Stores the drafts of one revision. Inside branches and tags it also makes the target's trees, each by changing the
 * tree that the directory had before: this is where Subversion's nodes become the target's files.
 */
export class Freezer {
  private readonly nodes: NodeStore;

  constructor(
    private readonly edit: RevisionEdit,
    private readonly rules: TargetRules,
    private readonly warn: (message: string) => void,
  ) {
    this.nodes = edit.nodes;
  }

  freeze(draft: DraftDir, place: Place): SvnDir {
    if (draft.frozen) return draft.frozen;
    const { base } = draft;
    if (place !== 'outside' && base.tree === undefined) touchAll(draft);
    const changes = new Map<Bytes, SvnNode | undefined>();
    for (const [name, child] of draft.changes) {
      const isShown = place !== 'outside' && !this.rules.refuses(name, 'directory');
      changes.set(name, child?.kind === 'draft' ? this.freeze(child, isShown ? 'inside' : 'outside') : child);
    }
    const externals = this.countExternals(draft, changes);
    const props = draft.props ? this.nodes.writeProps(draft.props) : base.props;
    const dir: SvnDir = { ...base, listing: this.nodes.changeListing(base.listing, changes), props, externals };
    if (place === 'outside') return changes.size > 0 || draft.props ? { ...dir, tree: undefined } : dir;
    return { ...dir, tree: this.translate(draft, dir, changes, place), asRoot: place === 'root' };
  }

  private countExternals(draft: DraftDir, changes: Map<Bytes, SvnNode | undefined>): number {
    const { base } = draft;
    const own = (props: ReadonlyMap<Bytes, Bytes>): number => (props.get('svn:externals') ? 1 : 0);
    const below = (node: SvnNode | undefined): number => (node?.kind === 'directory' ? node.externals : 0);
    let count = base.externals + (draft.props ? own(draft.props) - own(this.nodes.props(base)) : 0);
    for (const [name, node] of changes)
      count += below(node) - (base.externals && below(this.nodes.entries(base).get(name)));
    return count;
  }

  private translate(draft: DraftDir, dir: SvnDir, changes: Map<Bytes, SvnNode | undefined>, place: Place): ObjectId {
    const entries = new Map<Bytes, TreeEntry | undefined>();
    for (const [name, node] of changes) entries.set(name, node && this.entryFor(draft, name, node));
    const { externalsFile } = this.rules;
    if (!this.nodes.entries(dir).has(externalsFile)) {
      if (place === 'root' && dir.externals > 0) entries.set(externalsFile, this.writeExternalsFile(dir));
      else if (draft.base.asRoot && draft.base.externals > 0) entries.set(externalsFile, undefined);
    } else if (place === 'root' && (changes.has(externalsFile) || dir.externals !== draft.base.externals)) {
      this.warn(
        `/${toText(joinPath(draft.path, externalsFile))} is a file in Subversion, so it does not list the externals.`,
      );
    }
    return this.edit.objects.editTree(draft.base.tree ?? EMPTY_TREE, entries);
  }

  private entryFor(parent: DraftDir, name: Bytes, node: SvnNode): TreeEntry | undefined {
    const entry = treeEntryOf(node, this.nodes);
    if (this.rules.refuses(name, entry.mode)) {
      this.warn(`/${toText(joinPath(parent.path, name))} is left out: the local repository cannot hold that name.`);
      return undefined;
    }
    this.edit.written.delete(entry.id);
    return entry.id === EMPTY_TREE ? undefined : entry;
  }

  private writeExternalsFile(root: SvnDir): TreeEntry | undefined {
    const externals = externalsBelow(root, this.nodes, this.rules);
    if (externals.size === 0) return undefined;
    return { mode: 'file', id: this.edit.objects.write('blob', contentOf(formatExternals(externals))) };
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

function externalsBelow(
  dir: SvnDir,
  nodes: NodeStore,
  rules: TargetRules,
  path = '',
  found: Externals = new Map(),
): Externals {
  const value = nodes.props(dir).get('svn:externals');
  if (value) found.set(path, value);
  if (dir.externals === (value ? 1 : 0)) return found;
  for (const [name, child] of nodes.entries(dir)) {
    if (child.kind !== 'directory' || child.externals === 0 || rules.refuses(name, 'directory')) continue;
    externalsBelow(child, nodes, rules, joinPath(path, name), found);
  }
  return found;
}
