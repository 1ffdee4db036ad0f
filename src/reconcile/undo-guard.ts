// Holds a tree that is about to be sent against the promise that nobody's work in Subversion is undone. On purpose it
// shares nothing with the merge: it counts lines, and asks of each one that comes or goes whether the local side did that.
import { diffArrays } from 'diff';
import { fromBuffer, type Bytes } from '../base/bytes.js';
import { contentOf, digestOf, looksBinary, MEMORY_LIMIT, readAll } from '../base/content/content.js';
import { isWithin } from '../base/paths.js';
import type { Conflict } from '../clone/state/conflict-record.js';
import type { BranchView } from '../clone/translate/branch-view.js';
import { withoutExternals } from '../clone/translate/written-externals.js';
import { formatExternals, readExternals } from '../objects/trees/externals-file.js';
import {
  asDir,
  asFile,
  diffTrees,
  isSame,
  nodeAt,
  type DirNode,
  type FileChange,
  type FileNode,
} from '../objects/trees/tree.js';

const MOST_COMPARED_EDITS = 2000;
/** Two ways to compare texts may place an edit a little differently. */
const MARGIN = 3;

/** The lines that a change takes out and puts in. */
interface Moves {
  removed: Set<Bytes>;
  added: Set<Bytes>;
}

export class UndoGuard {
  private readonly changes: FileChange[];

  constructor(
    private readonly base: DirNode,
    private readonly svn: DirNode,
    private readonly view: BranchView,
  ) {
    this.changes = [...diffTrees(withoutExternals(base, view), withoutExternals(svn, view))].filter(
      ({ path }) => path === view.externalsFile || !view.isGenerated(path),
    );
  }

  /** The paths at which `result` lacks a change of Subversion's, though `local`, taken as a whole, left it alone. */
  undoneBy(local: DirNode, result: DirNode, conflicts: Conflict[]): Bytes[] {
    const altered = this.changes.filter(({ path, after }) => !isSame(after, asFile(nodeAt(result, path))));
    if (altered.length === 0) return [];
    const contested = this.changes
      .map(({ path, before }) => ({ path, before, after: asFile(nodeAt(local, path)) }))
      .filter(({ before, after }) => !isSame(before, after));
    const arrived = [...diffTrees(this.svn, result)].filter(({ before }) => !before);
    const putAside = conflicts.flatMap(({ found }) => [...diffTrees(undefined, nodeAt(result, found))]);
    const isSafe = (change: FileChange): boolean => {
      const { path, before, after } = change;
      const sent = asFile(nodeAt(result, path));
      if (!after && conflicts.some(({ found }) => isWithin(path, found))) return true;
      const isInPlace = before && after && asFile(nodeAt(local, path));
      // Where a side has renamed the file, its lines may have come from under another name.
      const causes = isInPlace ? contested.filter((each) => each.path === path) : contested;
      const conflict = conflicts.find((each) => isWithin(path, each.path) && each.kept === 'local');
      const isDeletedAbove = conflict && nodeAt(this.base, conflict.path) && !asDir(nodeAt(local, conflict.path));
      if (causes.length === 0 && !(isDeletedAbove && conflict.kind === 'edit/delete')) return false;
      if (!conflict) return this.isExplained(change, sent, causes, sent ? [] : arrived);
      const isKept = !after || putAside.some((copy) => copy.after!.id === after.id);
      return isKept && !(conflict.byLine && isInPlace && this.losesDistantLines(change, isInPlace, sent));
    };
    return altered.filter((change) => !isSafe(change)).map(({ path }) => path);
  }

  /** Whether the local side accounts for all that turns Subversion's file into the one that is sent. */
  private isExplained(
    change: FileChange,
    sent: FileNode | undefined,
    causes: FileChange[],
    heirs: FileChange[],
  ): boolean {
    const { path, before, after } = change;
    const isModeUndone = before && after && before.mode !== after.mode && sent?.mode === before.mode;
    if (isModeUndone && causes.every((cause) => cause.after?.mode === cause.before?.mode)) return false;
    const { removed, added } = countedMoves(this.linesOf(path, after), this.linesOf(path, sent));
    for (const heir of heirs) for (const line of this.linesOf(heir.path, heir.after)) removed.delete(line);
    for (const movesOf of [countedMoves, comparedMoves]) {
      for (const cause of causes) {
        if (removed.size + added.size === 0) return true;
        const moves = movesOf(this.linesOf(cause.path, cause.before), this.linesOf(cause.path, cause.after));
        for (const line of moves.removed) removed.delete(line);
        for (const line of moves.added) added.delete(line);
      }
    }
    return removed.size + added.size === 0;
  }

  /** Whether a line that Subversion added is gone, though the local side changed nothing near it. */
  private losesDistantLines({ path, before, after }: FileChange, local: FileNode, sent: FileNode | undefined): boolean {
    const old = this.linesOf(path, before);
    const theirs = stretchesBetween(old, this.linesOf(path, after));
    const ours = stretchesBetween(old, this.linesOf(path, local));
    if (!theirs || !ours) return false;
    const present = new Set([...old, ...this.linesOf(path, sent)]);
    return theirs
      .filter(({ start, end }) => ours.every((other) => other.start > end + MARGIN || start > other.end + MARGIN))
      .some(({ added }) => added.some((line) => !present.has(line)));
  }

  /** Without what storing a text may change: line endings and keywords. Any other file is one line. */
  private linesOf(path: Bytes, file: FileNode | undefined): Bytes[] {
    if (!file) return [];
    const content =
      path === this.view.externalsFile ? contentOf(formatExternals(readExternals(file, path))) : file.content();
    // A pointer has another id than the file that it stands for.
    if (content.size > MEMORY_LIMIT || looksBinary(content))
      return [this.view.rules.attributes?.usesLfs ? digestOf('sha1', content) : file.id];
    const text = fromBuffer(readAll(content)).replace(/\$([^$:\r\n]+):[^$\r\n]*(?=\$)/g, '$$$1');
    return text.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/);
  }
}

/** The lines of which there are fewer, and more. */
function countedMoves(before: Bytes[], after: Bytes[]): Moves {
  const counts = new Map<Bytes, number>();
  for (const line of before) counts.set(line, (counts.get(line) ?? 0) - 1);
  for (const line of after) counts.set(line, (counts.get(line) ?? 0) + 1);
  const withSign = (sign: number): Set<Bytes> =>
    new Set([...counts.keys()].filter((line) => counts.get(line)! * sign > 0));
  return { removed: withSign(-1), added: withSign(1) };
}

/** Also the lines that went in one place and came in another. Past the bound, any line may have. */
function comparedMoves(before: Bytes[], after: Bytes[]): Moves {
  const stretches = stretchesBetween(before, after) ?? [{ start: 0, end: before.length, added: after }];
  return {
    removed: new Set(stretches.flatMap(({ start, end }) => before.slice(start, end))),
    added: new Set(stretches.flatMap(({ added }) => added)),
  };
}

/** Where two texts differ. Undefined if that is in too many places. */
function stretchesBetween(
  before: Bytes[],
  after: Bytes[],
): { start: number; end: number; added: Bytes[] }[] | undefined {
  const stretches = [];
  const parts = diffArrays(before, after, { maxEditLength: MOST_COMPARED_EDITS });
  let at = 0;
  for (const [index, { added, removed, count, value }] of parts?.entries() ?? []) {
    const goesOn = parts![index - 1]?.added || parts![index - 1]?.removed;
    if ((added || removed) && !goesOn) stretches.push({ start: at, end: at, added: [] as Bytes[] });
    if (added) stretches.at(-1)!.added = value;
    else at += count;
    if (removed) stretches.at(-1)!.end = at;
  }
  return parts && stretches;
}
