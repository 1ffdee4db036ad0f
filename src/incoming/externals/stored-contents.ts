import type { Bytes } from '../../base/bytes.js';
import { joinPath, splitPath } from '../../base/paths.js';
import type { Graph } from '../../clone/graph.js';
import type { SvnNode } from '../../clone/state/svn-node.js';
import type { DirectoryProps } from '../../clone/translate/tree-rules.js';
import type { DraftDir } from '../texts/draft.js';
import type { ExternalContents } from './resolver.js';

/** A node of the state, or of the revision that is coming in. */
export type IncomingNode = DraftDir | SvnNode;

/** A branch or an external that the clone holds. `origin` names one that was fetched. */
export class StoredContents implements ExternalContents {
  constructor(
    private readonly workspace: Graph,
    readonly node: IncomingNode,
    readonly origin?: Bytes,
  ) {}

  directories(): DirectoryProps {
    return this.withExternals(this.node, '');
  }

  kindAt(path: Bytes): 'file' | 'directory' | undefined {
    const kind = this.nodeAt(path)?.kind;
    return kind === 'draft' ? 'directory' : kind;
  }

  nodeAt(path: Bytes): IncomingNode | undefined {
    const { nodes } = this.workspace.state;
    let node: IncomingNode | undefined = this.node;
    for (const name of splitPath(path))
      node =
        node?.kind === 'draft' ? node.child(name) : node?.kind === 'directory' ? nodes.nodeAt(node, name) : undefined;
    return node;
  }

  private *withExternals(node: IncomingNode | undefined, path: Bytes): Generator<[Bytes, ReadonlyMap<Bytes, Bytes>]> {
    const { rules, state } = this.workspace;
    if (node?.kind === 'directory') yield* rules.counted(state.nodes, node, 'externals', path);
    if (node?.kind !== 'draft') return;
    yield [path, node.currentProps()];
    for (const name of node.base.externals > 0 ? node.names() : node.changes.keys())
      if (!rules.target.refuses(name, 'directory')) yield* this.withExternals(node.child(name), joinPath(path, name));
  }
}
