import type { Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { joinPath, nameOf, parentOf } from '../../base/paths.js';
import type { Graph } from '../../clone/graph.js';
import type { Graft } from '../../clone/state/grafts.js';
import { NEW_DIR, type SvnNode } from '../../clone/state/svn-node.js';
import type { ObjectId } from '../../objects/object.js';
import { ATTRIBUTES_FILE } from '../../objects/trees/attributes.js';
import { DraftDir } from '../texts/draft.js';
import type { Freezer } from '../trees/freezer.js';
import { lineIn, withAttributeFile, type Above } from './external-attributes.js';
import type { IncomingNode } from './stored-contents.js';

const MOST_REMEMBERED = 100_000;

/** Without an entry if nothing of the external shows. */
type ExternalTree = Partial<Pick<Graft, 'entry' | 'line'>>;

/** Makes the trees of externals, by the rules that a branch's own files would meet in that place. */
export class ExternalTrees {
  private readonly made = recentOnes<Bytes, ExternalTree>(MOST_REMEMBERED);
  private readonly directories = recentOnes<Bytes, ObjectId>(MOST_REMEMBERED);

  constructor(private readonly workspace: Graph) {}

  /** Takes note of what an earlier commit holds. */
  recall({ place, node, entry, line, above = '' }: Graft): void {
    if (node) this.made.set(keyOf(node, place, above), { entry, line });
  }

  make(node: IncomingNode, place: Bytes, above: Above, freezer: Freezer): ExternalTree {
    const { state, history } = this.workspace;
    const key = node.kind === 'draft' ? undefined : keyOf(node, place, above.key);
    const known = key && this.made.get(key);
    if (known) return known;
    const name = nameOf(place);
    const holder = this.treeOf(new Map([[name, node]]), parentOf(place), above, freezer);
    const made = { entry: history.objects.readTree(holder).get(name), line: lineIn(this.workspace, holder, name) };
    // With other externals inside, no commit holds this very tree.
    state.pinTree(holder);
    if (key) this.made.set(key, made);
    return made;
  }

  private directoryTree(
    dir: Exclude<IncomingNode, { kind: 'file' }>,
    place: Bytes,
    above: Above,
    freezer: Freezer,
  ): ObjectId {
    if (dir.kind === 'draft')
      return this.treeOf(new Map(dir.names().map((name) => [name, dir.child(name)!])), place, above, freezer);
    const key = keyOf(dir, place, above.key);
    const id =
      this.directories.get(key) ?? this.treeOf(new Map(this.workspace.state.nodes.entries(dir)), place, above, freezer);
    this.directories.set(key, id);
    return id;
  }

  private treeOf(entries: Map<Bytes, IncomingNode>, place: Bytes, above: Above, freezer: Freezer): ObjectId {
    const { state, rules } = this.workspace;
    const draft = new DraftDir(state.nodes, place, NEW_DIR, true);
    const within = withAttributeFile(this.workspace, above, place, entries.get(ATTRIBUTES_FILE));
    for (const [name, node] of entries) {
      if (node.kind === 'file') draft.changes.set(name, node);
      else {
        const isRefused = rules.target.refuses(name, 'directory');
        const tree = isRefused ? undefined : this.directoryTree(node, joinPath(place, name), within, freezer);
        draft.add(name, NEW_DIR).frozen = { ...NEW_DIR, tree };
      }
    }
    return freezer.freeze(draft, { path: place, isMoved: false, attributes: above.attributes }).tree!;
  }
}

function keyOf(node: SvnNode, place: Bytes, above: Bytes): Bytes {
  return `${node.kind === 'file' ? `${node.blob} ${node.props}` : node.listing} ${above}/${place}`;
}
