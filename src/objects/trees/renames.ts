import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { readAll } from '../../base/content/content.js';
import { ancestorsOf, joinPath, nameOf, relativeTo } from '../../base/paths.js';
import { EMPTY_BLOB } from '../object.js';
import { diffTrees, type DirNode, type FileNode } from './tree.js';

/** A copy of a file or directory that a version control system recorded. */
export interface PathCopy {
  from: Bytes;
  to: Bytes;
}

/** New paths by old path. */
export type Renames = Map<Bytes, Bytes>;

type Files = Map<Bytes, FileNode>;

/** The share of the larger file that two must have in common, as in Git. */
const SIMILAR = 0.5;
const LARGEST_COMPARED = 4 * 1024 * 1024;
const MOST_BYTES_COMPARED = 64 * 1024 * 1024;
/** Past this many pairs, only files that kept their name are compared. */
const MOST_PAIRS = 40_000;

/** For a series of copies, oldest first: every path that they took a path to. The latest come first. */
export function destinationsBy(copies: PathCopy[]): (path: Bytes) => Bytes[] {
  const bySource = new Map<Bytes, number[]>();
  copies.forEach(({ from }, index) => addTo(bySource, from, index));
  return (path) => {
    /** Each with the first copy that led there. */
    const reached = new Map([[path, -1]]);
    const visit = (known: Bytes, since: number): void => {
      for (const index of ['', ...ancestorsOf(known), known].flatMap((above) => bySource.get(above) ?? [])) {
        const next = joinPath(copies[index].to, relativeTo(known, copies[index].from));
        if (index <= since || index >= (reached.get(next) ?? Infinity)) continue;
        reached.set(next, index);
        visit(next, index);
      }
    };
    visit(path, -1);
    return [...reached]
      .slice(1)
      .sort(([, a], [, b]) => b - a)
      .map(([place]) => place);
  };
}

/** Pairs deleted files with added ones: by recorded copies, then by equal content, then (if `guess`) by likeness. */
export function findRenames(
  before: DirNode,
  after: DirNode,
  copies: PathCopy[],
  { guess, isHome = () => true }: { guess: boolean; isHome?: (path: Bytes) => boolean },
): Renames {
  const deleted: Files = new Map();
  const added: Files = new Map();
  for (const change of diffTrees(before, after)) {
    if (!isHome(change.path)) continue;
    if (!change.after) deleted.set(change.path, change.before!);
    if (!change.before) added.set(change.path, change.after!);
  }
  const renames: Renames = new Map();
  const pair = (from: Bytes, to: Bytes | undefined): void => {
    if (to !== undefined && deleted.has(from) && added.delete(to) && deleted.delete(from)) renames.set(from, to);
  };
  if (added.size === 0) return renames;
  const destinationsOf = destinationsBy(copies);
  for (const path of deleted.keys())
    pair(
      path,
      destinationsOf(path).find((to) => added.has(to)),
    );
  for (const keyOf of [identityAndName, identity]) {
    const byKey = new Map<string, Bytes[]>();
    for (const [path, file] of [...added].reverse()) addTo(byKey, keyOf(path, file), path);
    for (const [path, file] of deleted) if (file.id !== EMPTY_BLOB) pair(path, byKey.get(keyOf(path, file))?.pop());
  }
  if (guess) for (const { from, to } of likelyPairs(deleted, added)) pair(from, to);
  return renames;
}

function identity(_path: Bytes, file: FileNode): string {
  return `${file.id} ${file.mode === 'symlink'}`;
}

function identityAndName(path: Bytes, file: FileNode): string {
  return `${identity(path, file)} ${nameOf(path)}`;
}

/** The pairs that are alike enough, best first. */
function likelyPairs(deleted: Files, added: Files): PathCopy[] {
  const groupOf = deleted.size * added.size <= MOST_PAIRS ? (): Bytes => '' : nameOf;
  const candidates = new Map<Bytes, Bytes[]>();
  for (const path of added.keys()) addTo(candidates, groupOf(path), path);
  const prints = new Fingerprints();
  const pairs: (PathCopy & { score: number })[] = [];
  for (const [from, file] of deleted) {
    for (const to of candidates.get(groupOf(from))?.slice(0, MOST_PAIRS / Math.min(deleted.size, 200)) ?? []) {
      const score = prints.likeness(file, added.get(to)!);
      if (score >= SIMILAR) pairs.push({ from, to, score });
    }
  }
  return pairs.sort((a, b) => b.score - a.score);
}

interface Fingerprint {
  size: number;
  /** How many bytes each distinct piece takes up. A piece is a line, or 64 bytes of one. */
  pieces: Map<Bytes, number>;
}

class Fingerprints {
  private readonly known = new Map<FileNode, Fingerprint | undefined>();
  private budget = MOST_BYTES_COMPARED;

  likeness(a: FileNode, b: FileNode): number {
    const first = this.of(a);
    const second = this.of(b);
    if (!first || !second) return 0;
    const larger = Math.max(first.size, second.size);
    if (Math.min(first.size, second.size) < larger * SIMILAR) return 0;
    let shared = 0;
    for (const [piece, bytes] of first.pieces) shared += Math.min(bytes, second.pieces.get(piece) ?? 0);
    return shared / larger;
  }

  private of(file: FileNode): Fingerprint | undefined {
    if (!this.known.has(file)) this.known.set(file, this.compute(file));
    return this.known.get(file);
  }

  private compute(file: FileNode): Fingerprint | undefined {
    if (file.mode === 'symlink' || file.mode === 'submodule' || this.budget < 0) return undefined;
    const content = file.content();
    if (content.size === 0 || content.size > LARGEST_COMPARED) return undefined;
    this.budget -= content.size;
    const pieces = new Map<Bytes, number>();
    for (const [piece] of fromBuffer(readAll(content)).matchAll(/[^\n]{0,63}[^]/g)) {
      pieces.set(piece, (pieces.get(piece) ?? 0) + piece.length);
    }
    return { size: content.size, pieces };
  }
}
