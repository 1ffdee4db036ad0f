import type { Bytes } from '../base/bytes.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { Line } from '../state/head.js';
import { State } from '../state/state.js';
import type { Revision } from '../svn/editor.js';
import { parseMergeinfo, type MergedRange } from '../svn/mergeinfo.js';
import { isJoin, type CommitId } from '../target/commit.js';
import type { History } from '../target/history.js';
import { DraftDir } from './draft.js';

/** Tells full merges from cherry-picks, by what a revision adds to the svn:mergeinfo of a branch's root. */
export class MergeFinder {
  constructor(
    private readonly state: State,
    private readonly history: History,
  ) {}

  /** The commits that become further parents, beside `parents`. */
  find(draft: DraftDir, line: Line, parents: CommitId[], revision: Revision): CommitId[] {
    const [before, after] = [this.state.nodes.props(draft.base), draft.currentProps()].map((props) =>
      props.get('svn:mergeinfo'),
    );
    if (before === after || parents.length === 0) return [];
    // The property names every branch that was ever merged, so only the lines that matter are parsed.
    const [oldLines, lines] = [before, after].map((value) => (value ?? '').split(/[\r\n]+/));
    const old = rangesIn(oldLines);
    const info = rangesIn(lines);
    const unchanged = new Set(oldLines);
    const merged: CommitId[] = [];
    for (const path of [...parseMergeinfo(lines.filter((each) => !unchanged.has(each)).join('\n')).keys()].sort()) {
      const ranges = info(path)!;
      if (path === line.path || JSON.stringify(ranges) === JSON.stringify(old(path))) continue;
      const tip = this.commitAt(path, Math.min(ranges.at(-1)!.last, revision - 1));
      const question = {
        info,
        line,
        parents,
        earlier: this.commitAt(path, Math.min(old(path)?.at(-1)?.last ?? 0, revision - 1)),
      };
      if (tip && this.isFull(tip, { isNewest: tip === this.commitAt(path, revision - 1) }, question)) merged.push(tip);
    }
    const distinct = [...new Set(merged)];
    return distinct.filter(
      (tip) => !this.history.ancestry.reaches([...parents, ...distinct.filter((other) => other !== tip)], tip),
    );
  }

  private commitAt(path: Bytes, revision: Revision): CommitId | undefined {
    const node = this.state.nodes.nodeAt(this.state.rootAt(revision), path);
    return node?.kind === 'directory' ? node.commit : undefined;
  }

  /**
   * Whether every change that `tip` has and the branch lacks is listed. Where the source has gone on since `tip`, the list
   * must also start before the first of them, as `svn merge` without -c makes it: else that one was only picked.
   */
  private isFull(
    tip: CommitId,
    { isNewest }: { isNewest: boolean },
    { info, line, parents, earlier }: Question,
  ): boolean {
    let startsEarly = false;
    for (let id: CommitId | undefined = tip; id;) {
      if (id === earlier && this.history.ancestry.reaches(parents, id)) return true;
      const commit = this.history.readCommit(id);
      const birth = this.state.birthOf(id);
      const parent = commit.parents.at(0);
      // A join stands for no revision, and changes nothing.
      if (!birth && isJoin(commit)) {
        id = parent;
        continue;
      }
      if (!birth || this.state.presentLine(birth.line) === line)
        return (isNewest || startsEarly) && this.history.ancestry.reaches(parents, id);
      const range = info(this.state.head.lines[birth.line].path)?.find(
        ({ first, last, inheritable }) => inheritable && first <= birth.revision && birth.revision <= last,
      );
      const changesFiles = commit.tree !== (parent ? this.history.readCommit(parent).tree : EMPTY_TREE);
      // What was made after the branch began can be in it only through a merge, which would be listed.
      if (changesFiles && !range)
        return (isNewest || startsEarly) && birth.revision < line.since && this.history.ancestry.reaches(parents, id);
      if (changesFiles) startsEarly = range!.first < birth.revision;
      id = parent;
    }
    return isNewest || startsEarly;
  }
}

type Ranges = (path: Bytes) => MergedRange[] | undefined;

function rangesIn(lines: Bytes[]): Ranges {
  const parsed = new Map<Bytes, MergedRange[] | undefined>();
  return (path) => {
    if (!parsed.has(path))
      parsed.set(path, parseMergeinfo(lines.filter((line) => line.includes(path)).join('\n')).get(path));
    return parsed.get(path);
  };
}

interface Question {
  info: Ranges;
  line: Line;
  parents: CommitId[];
  /** The source's commit up to which it was listed before. */
  earlier?: CommitId;
}
