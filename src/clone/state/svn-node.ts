// A file or directory of Subversion, and the row that it is stored as. Texts are not here: a file names its blob.
import type { LfsPointer } from '../../objects/lfs-pointer.js';
import type { ObjectId } from '../../objects/object.js';
import type { CommitId } from '../../vcs/commit.js';
import type { Ref } from './json-lines.js';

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

/** Every field is there, in one order: V8 copies objects of one shape many times faster. */
export const NEW_DIR: SvnDir = dirOf([0, 0, 0, 0, 4]);

/** True only for what one was copied or kept from. Directories that were built alike may count as different. */
export function isSameNode(a: SvnNode | undefined, b: SvnNode): boolean {
  if (a?.props !== b.props) return false;
  return a.kind === 'file' ? b.kind === 'file' && a.blob === b.blob : b.kind !== 'file' && a.listing === b.listing;
}

export type Row = (string | number)[];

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
  return dirOf(row);
}

function dirOf(row: Row): SvnDir {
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
