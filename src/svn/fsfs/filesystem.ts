// The nodes of a repository on disk: its files and directories, each as one revision left it.
import type { Bytes } from '../../base/bytes.js';
import { compareBytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { digestOf, EMPTY_CONTENT } from '../../base/content/content.js';
import { joinPath, splitPath } from '../../base/paths.js';
import type { CopySource, Revision } from '../editor.js';
import { isRegularProp } from '../editor.js';
import { malformed } from '../errors.js';
import type { NodeKind } from '../session.js';
import type { FsfsPlace } from './format.js';
import { parseHash } from './format.js';
import type { Representation } from './representations.js';
import { isSameItem, keyOfItem, Representations } from './representations.js';
import type { ItemId } from './revision-files.js';
import { readUpTo, RevisionFiles } from './revision-files.js';

export interface FsfsNode extends ItemId {
  kind: NodeKind;
  /** The path at which its revision made it. */
  path: Bytes;
  /** What it is a change to, or a copy of. */
  predecessor?: ItemId;
  /** Absent for an empty file or directory. */
  text?: Representation;
  props?: Representation;
  /** The newest copy of it, or of a directory above it, when it was made. */
  copyRoot: CopySource;
}

export const EMPTY_MD5 = digestOf('md5', EMPTY_CONTENT);
/** A node has no checksum of its own, and a field whose name is damaged would make a file empty. */
const FIELD =
  /^(?:(?:id|type|pred|is-fresh-txn-root|minfo-here): \S+|(?:count|minfo-cnt): \d+|(?:text|props): [^:]+|(?:cpath|copyroot|copyfrom): .*)$/s;
const MOST_NODES_KEPT = 4096;
const NEWLINE = 0x0a;
const NO_PROPS: ReadonlyMap<Bytes, Bytes> = new Map();

export class Filesystem {
  readonly files: RevisionFiles;
  readonly representations: Representations;
  private readonly nodes = recentOnes<string, FsfsNode>(MOST_NODES_KEPT);

  constructor(readonly place: FsfsPlace) {
    this.files = new RevisionFiles(place);
    this.representations = new Representations(this.files);
  }

  root(revision: Revision): FsfsNode {
    const root = this.node(this.files.idOf(revision, 'root'));
    if (root.kind !== 'directory' || root.path !== '') throw malformed(`r${revision} has no root directory`);
    return root;
  }

  node(id: ItemId): FsfsNode {
    const key = keyOfItem(id);
    let node = this.nodes.get(key);
    if (!node) this.nodes.set(key, (node = parseNode(id, readUpTo(this.files.find(id), '\n\n'))));
    return node;
  }

  /** The root, and each node from there to the path. Undefined if there is nothing at the path. */
  nodesTo({ path, revision }: CopySource): FsfsNode[] | undefined {
    const nodes = [this.root(revision)];
    for (const name of splitPath(path)) {
      const parent = nodes.at(-1)!;
      const listing = parent.kind === 'directory' && parent.text && this.representations.checked(parent.text);
      const id = listing && entryIn(listing, name);
      if (!id) return undefined;
      nodes.push(this.node(id));
    }
    return nodes;
  }

  /** An entry that the revision of its directory has changed. That it says so itself spares hashing the directory. */
  changedChild(directory: FsfsNode, name: Bytes): FsfsNode {
    const id = directory.text && entryIn(this.representations.unchecked(directory.text), name);
    const child = id && this.node(id);
    if (child?.revision !== directory.revision || child.path !== joinPath(directory.path, name))
      throw malformed(`r${directory.revision} lists a change that its directories do not have`);
    return child;
  }

  /** In the order of their names. */
  entries({ text }: FsfsNode): Map<Bytes, ItemId & { kind: NodeKind }> {
    const rows = text ? [...parseHash(this.representations.checked(text))] : [];
    rows.sort(([one], [other]) => compareBytes(one, other));
    return new Map(rows.map(([name, row]) => [name, { ...parseId(row), kind: kindNamed(row.split(' ', 1)[0]) }]));
  }

  props(node: FsfsNode | undefined): ReadonlyMap<Bytes, Bytes> {
    if (!node?.props) return NO_PROPS;
    const props = parseHash(this.representations.checked(node.props));
    for (const name of props.keys()) if (!isRegularProp(name)) props.delete(name);
    return props;
  }

  /** The properties that differ between two nodes. One that is gone has no value. */
  propChanges(before: FsfsNode | undefined, after: FsfsNode): [Bytes, Bytes | undefined][] {
    if (isSameItem(before?.props, after.props)) return [];
    const [old, now] = [this.props(before), this.props(after)];
    return [...new Set([...old.keys(), ...now.keys()])]
      .filter((name) => old.get(name) !== now.get(name))
      .map((name) => [name, now.get(name)]);
  }

  /** Forgets all that it has read, and closes the files. It can still be used. */
  close(): void {
    this.nodes.clear();
    this.representations.close();
    this.files.close();
  }
}

export function md5Of({ text }: FsfsNode): string {
  return text?.md5 ?? EMPTY_MD5;
}

export function kindNamed(word: string | undefined): NodeKind {
  if (word !== 'file' && word !== 'dir') throw malformed('A node is neither a file nor a directory');
  return word === 'dir' ? 'directory' : 'file';
}

/** No name has a line break, so an entry can be searched for. */
function entryIn(listing: Buffer, name: Bytes): ItemId | undefined {
  const key = `K ${name.length}\n${name}\nV `;
  let at = listing.indexOf(key, 0, 'latin1');
  while (at > 0 && listing[at - 1] !== NEWLINE) at = listing.indexOf(key, at + 1, 'latin1');
  if (at < 0) return undefined;
  const start = listing.indexOf(NEWLINE, at + key.length) + 1;
  return parseId(listing.toString('latin1', start, listing.indexOf(NEWLINE, start)));
}

function parseId(text: Bytes): ItemId {
  const parts = /\.r(\d{1,15})\/(\d{1,15})$/.exec(text);
  if (!parts) throw malformed('A node has an id of an unknown form');
  return { revision: Number(parts[1]), item: Number(parts[2]) };
}

function parseNode(id: ItemId, text: Bytes): FsfsNode {
  const fields = new Map<string, Bytes>();
  for (const line of text.split('\n')) {
    if (!FIELD.test(line)) throw malformed(`r${id.revision} has a damaged node`);
    const colon = line.indexOf(': ');
    fields.set(line.slice(0, colon), line.slice(colon + 2));
  }
  const path = fields.get('cpath')?.slice(1);
  const predecessor = fields.has('pred') ? parseId(fields.get('pred')!) : undefined;
  const copyRoot = /^(\d{1,15}) \/(.*)$/s.exec(fields.get('copyroot') ?? `${id.revision} /${path}`);
  const isSound = isSameItem(id, parseId(fields.get('id') ?? '')) && (predecessor?.revision ?? -1) < id.revision;
  if (!isSound || path === undefined || !copyRoot) throw malformed(`r${id.revision} has a damaged node`);
  return {
    revision: id.revision,
    item: id.item,
    kind: kindNamed(fields.get('type')),
    path,
    predecessor,
    text: parseRepresentation(fields.get('text')),
    props: parseRepresentation(fields.get('props')),
    copyRoot: { revision: Number(copyRoot[1]), path: copyRoot[2] },
  };
}

function parseRepresentation(field: Bytes | undefined): Representation | undefined {
  if (field === undefined) return undefined;
  const parts = /^(\d{1,15}) (\d{1,15}) (\d{1,15}) (\d{1,15}) ([0-9a-f]{32})(?: |$)/.exec(field);
  if (!parts) throw malformed('A node names its text in an unknown form');
  const [length, md5] = [Number(parts[3]), parts[5]];
  // Some releases gave 0 as the size of what they stored plain.
  const size = Number(parts[4]) || (md5 === EMPTY_MD5 ? 0 : length);
  return { revision: Number(parts[1]), item: Number(parts[2]), length, size, md5 };
}
