// Subversion's own trees and properties, at every revision. Texts are not here: a file names its blob.
import { LRUCache } from 'lru-cache';
import { type Bytes } from '../base/bytes.js';
import { splitPath } from '../base/paths.js';
import type { LfsPointer } from '../objects/lfs-pointer.js';
import type { ObjectId } from '../objects/object.js';
import type { Props } from '../svn/editor.js';
import type { CommitId } from '../target/commit.js';
import { JsonLines, type Ref } from './json-lines.js';
import { PropSets } from './prop-sets.js';

export type { Ref };

export interface SvnFile {
  readonly kind: 'file';
  /** Subversion's text, which for a symlink begins with "link ". */
  readonly blob: ObjectId;
  readonly md5: string;
  readonly props: Ref;
  /** For a symlink, the blob of its target. */
  readonly link?: ObjectId;
  /** Set where the text is in the LFS store. `blob` is then only its id, and need not exist. */
  readonly lfs?: LfsPointer;
}

export interface SvnDir {
  readonly kind: 'directory';
  readonly listing: Ref;
  readonly props: Ref;
  /** How many directories have externals, from this one down. */
  readonly externals: number;
  /** And how many have patterns to ignore. */
  readonly ignores: number;
  /** How many nodes below it have svn:mergeinfo. Format 1 did not count them. */
  readonly withMergeinfo?: number;
  /** The directory as the target holds it. Known only inside branches and tags. */
  readonly tree?: ObjectId;
  /** Whether `tree` was made for the root of a branch, and so holds files that Subversion does not. */
  readonly asRoot?: boolean;
  /** For the root of a branch or tag, the commit. Copies carry it along, which is how they know their parent. */
  readonly commit?: CommitId;
  /** Whether the directory is a folder of branches or tags. */
  readonly isFolder?: boolean;
  /** For the root of a branch or tag whose commit holds the files of externals, their `Grafts`. */
  readonly grafts?: Ref;
}

export type SvnNode = SvnFile | SvnDir;

export const NEW_DIR: SvnDir = { kind: 'directory', listing: 0, props: 0, externals: 0, ignores: 0, withMergeinfo: 0 };

/** True only for what one was copied or kept from. Directories that were built alike may count as different. */
export function isSameNode(a: SvnNode | undefined, b: SvnNode): boolean {
  if (a?.props !== b.props) return false;
  return a.kind === 'file' ? b.kind === 'file' && a.blob === b.blob : b.kind !== 'file' && a.listing === b.listing;
}

interface Listing {
  entries: Map<Bytes, SvnNode>;
  /** How many changed entries stand between this listing and one that was written whole. */
  debt: number;
}

type Row = (string | number)[];
/** The listing that it changes, then a row for each entry: the name alone if it is gone. */
type ListingRecord = [Ref, ...Row[]];

const CACHED_ENTRIES = 250_000;
const SMALLEST_DEBT_LIMIT = 64;
/** How many changes to a listing are searched for one name, before all of it is read. */
const LONGEST_SEARCH = 80;

/**
 * Immutable records in one file. A revision stores only the entries that it changed; all else is shared with the
 * revisions before.
 */
export class NodeStore extends JsonLines {
  private readonly listings = new LRUCache<Ref, Listing>({
    maxSize: CACHED_ENTRIES,
    // A listing larger than the cache still gets in: it is the one that it hurts most to read again.
    sizeCalculation: ({ entries }) => Math.min(entries.size + 8, CACHED_ENTRIES / 2),
  });
  private readonly propSets = new PropSets(this);

  /** A directory's entries. The map is good only until the next `changeListing`. */
  entries(dir: SvnDir): ReadonlyMap<Bytes, SvnNode> {
    return this.listing(dir.listing).entries;
  }

  nodeAt(root: SvnDir | undefined, path: Bytes): SvnNode | undefined {
    let node: SvnNode | undefined = root;
    for (const name of splitPath(path)) node = node?.kind === 'directory' ? this.entry(node, name) : undefined;
    return node;
  }

  /** In a listing of the past, what is asked for has mostly just changed. */
  entry(dir: SvnDir, name: Bytes): SvnNode | undefined {
    for (let next = dir.listing, searched = 0; next !== 0; searched++) {
      const cached = this.listings.get(next);
      if (cached) return cached.entries.get(name);
      const [base, ...rows] = this.read<ListingRecord>(next);
      if (searched === LONGEST_SEARCH || rows.length > LONGEST_SEARCH) return this.entries(dir).get(name);
      const row = rows.find(([first]) => first === name);
      if (row) return row.length > 1 ? nodeOf(row.slice(1)) : undefined;
      next = base;
    }
    return undefined;
  }

  changeListing(base: Ref, changes: ReadonlyMap<Bytes, SvnNode | undefined>): Ref {
    if (changes.size === 0) return base;
    // The old listing is seldom needed again, so its map is reused rather than copied.
    const listing = this.listing(base);
    const { entries } = listing;
    this.listings.delete(base);
    for (const [name, node] of changes) setEntry(entries, name, node);
    if (entries.size === 0) return 0;
    listing.debt += changes.size;
    if (base === 0 || listing.debt > Math.max(SMALLEST_DEBT_LIMIT, entries.size)) listing.debt = 0;
    const record: ListingRecord = [listing.debt === 0 ? 0 : base];
    for (const [name, node] of listing.debt === 0 ? entries : changes)
      record.push(node ? [name, ...rowOf(node)] : [name]);
    const ref = this.write(record);
    this.listings.set(ref, listing);
    return ref;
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

  private listing(ref: Ref): Listing {
    const cached = this.listings.get(ref);
    if (cached) return cached;
    const chain: Row[][] = [];
    for (let next = ref; next !== 0;) {
      const [base, ...rows] = this.read<ListingRecord>(next);
      chain.push(rows);
      next = base;
    }
    const listing: Listing = {
      entries: new Map(),
      debt: chain.slice(0, -1).reduce((sum, rows) => sum + rows.length, 0),
    };
    for (const [name, ...row] of chain.reverse().flat())
      setEntry(listing.entries, name as Bytes, row.length > 0 ? nodeOf(row) : undefined);
    if (ref !== 0) this.listings.set(ref, listing);
    return listing;
  }
}

function setEntry(entries: Map<Bytes, SvnNode>, name: Bytes, node: SvnNode | undefined): void {
  if (node) entries.set(name, node);
  else entries.delete(name);
}

/**
 * A file is [blob, md5, props, link], and in LFS also [oid, size]; a directory is
 * [listing, props, externals, ignores, flags, tree, commit, grafts, withMergeinfo].
 */
export function rowOf(node: SvnNode): Row {
  if (node.kind === 'file')
    return [node.blob, node.md5, node.props, node.link ?? '', ...(node.lfs ? [node.lfs.oid, node.lfs.size] : [])];
  const flags = (node.asRoot ? 1 : 0) | (node.isFolder ? 2 : 0) | (node.withMergeinfo === undefined ? 0 : 4);
  const row = [node.listing, node.props, node.externals, node.ignores, flags, node.tree ?? '', node.commit ?? ''];
  if (node.grafts || node.withMergeinfo) row.push(node.grafts ?? 0, node.withMergeinfo ?? 0);
  return row;
}

export function nodeOf(row: Row): SvnNode {
  if (typeof row[0] === 'string') {
    const [blob, md5, props, link, oid, size] = row as [string, string, number, string, string?, number?];
    return { kind: 'file', blob, md5, props, link: link || undefined, lfs: oid ? { oid, size: size! } : undefined };
  }
  const [listing, props, externals, ignores, flags, tree, commit] = row as [
    number,
    number,
    number,
    number,
    number,
    string,
    string,
  ];
  const asRoot = (flags & 1) !== 0;
  const isFolder = (flags & 2) !== 0;
  return {
    kind: 'directory',
    listing,
    props,
    externals,
    ignores,
    tree: tree || undefined,
    asRoot,
    commit: commit || undefined,
    isFolder,
    grafts: (row[7] as Ref) || undefined,
    withMergeinfo: flags & 4 ? ((row[8] as number | undefined) ?? 0) : undefined,
  };
}
