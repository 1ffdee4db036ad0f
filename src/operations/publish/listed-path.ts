// A path in Subversion, known by a listing with checksums alone, in the form that the making of a revision needs. The id
// of a file is here the MD5 of its stored text, so that no text has to be fetched to compare it.
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { toText } from '../../base/bytes.js';
import type { Content } from '../../base/content/content.js';
import { contentOf, digestOf, EMPTY_CONTENT } from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import { nameOf, parentOf } from '../../base/paths.js';
import { NodeStore } from '../../clone/state/nodes.js';
import type { SvnFile, SvnNode } from '../../clone/state/svn-node.js';
import { NEW_DIR } from '../../clone/state/svn-node.js';
import { BranchView } from '../../clone/translate/branch-view.js';
import { countOf, TreeRules } from '../../clone/translate/tree-rules.js';
import type { ObjectId } from '../../objects/object.js';
import { EMPTY_BLOB } from '../../objects/object.js';
import { ObjectStore } from '../../objects/store.js';
import type { DirNode, FileNode } from '../../objects/trees/tree.js';
import { EMPTY_DIR, withNodes } from '../../objects/trees/tree.js';
import type { CopySource } from '../../svn/editor.js';
import type { TreeListing } from '../../svn/reading.js';
import { listTree } from '../../svn/reading.js';
import type { Session } from '../../svn/session.js';
import { GIT_RULES } from '../../vcs/git/rules.js';

const RULES = new TreeRules(GIT_RULES, {});
const EMPTY_MD5 = digestOf('md5', EMPTY_CONTENT);

export function idOfText(md5: string): ObjectId {
  return md5 === EMPTY_MD5 ? EMPTY_BLOB : md5.padStart(40, '0');
}

/** The texts that have been fetched. Any other counts as empty, so what replaces it is sent whole. */
export class FetchedTexts extends ObjectStore {
  readonly texts = new Map<ObjectId, Buffer>();

  constructor(scratch: string) {
    super(path.join(scratch, 'no-objects'), scratch, { writable: false });
  }

  override read(id: ObjectId): Content {
    return contentOf(this.texts.get(id) ?? Buffer.alloc(0));
  }
}

export interface ListedPath {
  /** From the repository root. */
  path: Bytes;
  exists: boolean;
  listing: TreeListing;
  view: BranchView;
  tree: DirNode;
}

export async function listPath(
  session: Session,
  place: CopySource,
  nodes: NodeStore,
  texts: FetchedTexts,
): Promise<ListedPath> {
  const kind = await session.kindOf(place.path, place.revision);
  if (kind === 'file')
    throw new BridgeError(
      'usage',
      `/${toText(place.path)} is a file.`,
      'Give the URL of its directory, and the name with --only.',
    );
  const listing: TreeListing = kind
    ? await listTree(session, place.path, place.revision, () => false)
    : { files: new Map(), directories: new Map([['', new Map<Bytes, Bytes>()]]), occupied: new Set(), unreadable: [] };

  const children = new Map<Bytes, Map<Bytes, SvnNode>>(
    [...listing.directories.keys()].map((each) => [each, new Map<Bytes, SvnNode>()]),
  );
  const files: [Bytes, FileNode][] = [];
  for (const [inner, { props, md5 }] of listing.files) {
    const id = idOfText(md5);
    const isLink = props.has('svn:special');
    const file: SvnFile = {
      kind: 'file',
      blob: id,
      md5,
      props: nodes.writeProps(props, NEW_DIR),
      link: isLink ? id : undefined,
    };
    children.get(parentOf(inner))!.set(nameOf(inner), file);
    const mode = isLink ? 'symlink' : props.has('svn:executable') ? 'executable' : 'file';
    files.push([inner, { kind: 'file', mode, id, content: () => texts.read(id) }]);
  }
  let root = NEW_DIR;
  // What is inside a directory comes after it.
  for (const [inner, props] of [...listing.directories].reverse()) {
    const entries = children.get(inner)!;
    const externals = [...entries.values()].reduce(
      (sum, node) => sum + (node.kind === 'file' ? 0 : node.externals),
      countOf(props, 'externals'),
    );
    root = { ...NEW_DIR, listing: nodes.changeListing(0, entries), props: nodes.writeProps(props, NEW_DIR), externals };
    if (inner) children.get(parentOf(inner))!.set(nameOf(inner), root);
  }
  const view = new BranchView(nodes, texts, root, RULES, listing.unreadable);
  return { path: place.path, exists: kind !== undefined, listing, view, tree: withNodes(EMPTY_DIR, files) };
}
