import { toText, type Bytes } from '../base/bytes.js';
import type { Obstacle } from '../base/waiting/obstacle.js';
import { realTreeOf } from '../clone/graph.js';
import { subjectOf } from '../clone/settings/template.js';
import type { Line } from '../clone/state/line.js';
import type { Workspace } from '../clone/workspace.js';
import type { RunResult } from '../exchange/run.js';
import { diffTrees, type DirNode } from '../objects/trees/tree.js';
import { unifiedDiff } from './conflicts/comparison.js';
import { conflictsIn, reportOf, type ConflictReport } from './conflicts/conflicts.js';
import { waitingIn, type Waiting } from './waiting.js';

export interface SentRevision {
  branch: string;
  /** Null in a dry run. */
  revision: number | null;
  /** The local commits that it covers, oldest first, and the first line of the newest one's message. */
  commits: string[];
  subject: string;
  /** In a dry run: the commits besides the newest that every clone would get with it, parents first. */
  carried?: { commit: string; subject: string }[];
  /** What it would change in Subversion, if a dry run was asked for that. */
  diff?: string;
}

export interface ExchangeResult {
  /** Revisions that came in, not counting this clone's own. */
  pulled: number;
  /** Revisions that went out. */
  pushed: number;
  conflicts: ConflictReport[];
  /** The files that the run added or changed, and those that it removed, on the local branches. */
  changed: string[];
  removed: string[];
  sent: SentRevision[];
  waiting: Waiting[];
  /** The newest revision that the clone knows. */
  revision: number;
  dryRun: boolean;
}

interface Happenings extends RunResult {
  unmade: Map<Bytes, Obstacle>;
  firstNew: number;
  diff?: boolean;
  /** The lines whose waiting is this run's business. */
  reported: Line[];
}

export function resultOf(workspace: Workspace, happenings: Happenings): ExchangeResult {
  const { verdicts, pulled, ours, moved, unmade, firstNew, diff, reported } = happenings;
  const made = verdicts.flatMap((verdict) => verdict.made);
  const all = verdicts.flatMap(({ line, sent }) => (line ? sent.map((each) => ({ line, ...each })) : []));
  const copies = made.map(({ kind, name, commit, revision = null }) => ({
    branch: toText(name),
    revision,
    commits: [commit],
    subject: `(new ${kind})`,
  }));
  const rehearsed = all
    .filter((sent) => sent.revision === undefined)
    .flatMap(({ line, last, conflicts }) =>
      conflicts.map((conflict) => reportOf(workspace, { ...conflict, line: line.id, commit: last.id }, { open: true })),
    );

  const trees = moved.map(({ from, to }) => [workspace.history.treeOf(from), workspace.history.treeOf(to)]);
  for (const { wish, sent } of verdicts) {
    const rehearsedTree = sent.at(-1)?.after;
    if (rehearsedTree) trees.push([realTreeOf(workspace, wish.commit), rehearsedTree]);
  }

  return {
    pulled,
    pushed: all.length + made.length,
    conflicts: [...conflictsIn(workspace, firstNew).filter((conflict) => ours.has(conflict.revision!)), ...rehearsed],
    ...filesChanged(trees),
    sent: [
      ...copies,
      ...all.map(({ line, revision = null, commits, last, carried, before, after }) => ({
        branch: toText(workspace.state.localName(line)),
        revision,
        commits: commits.map((commit) => commit.id),
        subject: subjectOf(last.message),
        ...(carried && { carried }),
        ...(diff && before && after && { diff: unifiedDiff(before, after) }),
      })),
    ].sort((a, b) => (a.revision ?? 0) - (b.revision ?? 0)),
    waiting: [
      ...waitingIn(workspace, reported),
      ...[...unmade].map(([name, obstacle]) => ({ branch: toText(name), ...workspace.explain(obstacle, name) })),
    ],
    revision: Math.max(0, workspace.state.head.revision),
    dryRun: workspace.access !== 'write',
  };
}

function filesChanged(pairs: DirNode[][]): Pick<ExchangeResult, 'changed' | 'removed'> {
  const changed = new Set<string>();
  const removed = new Set<string>();
  for (const [before, after] of pairs)
    for (const change of diffTrees(before, after)) (change.after ? changed : removed).add(change.path);
  return { changed: [...changed].sort().map(toText), removed: [...removed].sort().map(toText) };
}
