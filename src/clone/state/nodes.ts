// Subversion's own trees and properties, at every revision.
import type { Bytes } from '../../base/bytes.js';
import { splitPath } from '../../base/paths.js';
import type { Props } from '../../svn/editor.js';
import { JsonLines, type Ref } from './json-lines.js';
import { Listings } from './listings.js';
import { PropSets } from './prop-sets.js';
import type { SvnDir, SvnNode } from './svn-node.js';

/** What a revision does not change is shared with the revisions before. */
export class NodeStore extends JsonLines {
  private readonly listings = new Listings(this);
  private readonly propSets = new PropSets(this);

  /** A directory's entries. The map is good only until the next `changeListing`. */
  entries(dir: SvnDir): ReadonlyMap<Bytes, SvnNode> {
    return this.listings.entries(dir.listing);
  }

  entry(dir: SvnDir, name: Bytes): SvnNode | undefined {
    return this.listings.entry(dir.listing, name);
  }

  nodeAt(root: SvnDir | undefined, path: Bytes): SvnNode | undefined {
    let node: SvnNode | undefined = root;
    for (const name of splitPath(path)) node = node?.kind === 'directory' ? this.entry(node, name) : undefined;
    return node;
  }

  changeListing(base: Ref, changes: ReadonlyMap<Bytes, SvnNode | undefined>): Ref {
    return this.listings.change(base, changes);
  }

  props(node: SvnNode): ReadonlyMap<Bytes, Bytes> {
    return this.propSets.read(node.props);
  }

  hasMergeinfo(node: SvnNode): boolean {
    return this.propSets.has(node.props, 'svn:mergeinfo');
  }

  /** `base` is what the node was before. */
  writeProps(props: Props, base: SvnNode): Ref {
    return this.propSets.write(props, base.props);
  }
}
