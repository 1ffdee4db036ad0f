import { toText } from '../base/bytes.js';
import type { Line } from '../state/head.js';
import type { BranchMove, Obstacle } from '../target/target.js';
import { diffTrees, type DirNode } from '../tree/tree.js';
import { conflictsIn, reportOf, type ConflictReport } from './conflicts.js';
import { ExchangeRun } from './exchange-run.js';
import type { Workspace } from './workspace.js';

export interface Waiting extends Obstacle {
  branch: string;
}

export interface SentRevision {
  branch: string;
  /** Null in a dry run. */
  revision: number | null;
  /** The local commits that it covers, oldest first, and the first line of the newest one's message. */
  commits: string[];
  subject: string;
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

interface Happenings {
  run: ExchangeRun;
  moved: BranchMove[];
  firstNew: number;
  /** The lines whose waiting is this run's business. */
  reported: Line[];
}

export function resultOf(workspace: Workspace, { run, moved, firstNew, reported }: Happenings): ExchangeResult {
  const { importer, pushes, made, unmade } = run;
  const all = pushes.flatMap(({ line, sent }) => sent.map((each) => ({ line, ...each })));
  const copies = made.map(({ kind, name, commit, revision = null }) => ({
    branch: toText(name),
    revision,
    commits: [commit],
    subject: `(new ${kind})`,
  }));
  const rehearsed = all
    .filter((sent) => sent.revision === undefined)
    .flatMap(({ line, commits, conflicts }) =>
      conflicts.map((conflict) =>
        reportOf(workspace, { ...conflict, line: line.id, commit: commits.at(-1)!.id }, true),
      ),
    );
  const ours = new Set(importer.landed.values());
  const trees = moved.map(({ from, to }) => [workspace.treeOf(from), workspace.treeOf(to)]);
  for (const push of pushes) if (push.rehearsed) trees.push([workspace.treeOf(push.head), push.rehearsed]);
  return {
    pulled: importer.pulled,
    pushed: all.length + made.length,
    conflicts: [...conflictsIn(workspace, firstNew).filter((conflict) => ours.has(conflict.revision!)), ...rehearsed],
    ...filesChanged(trees),
    sent: [
      ...copies,
      ...all.map(({ line, revision = null, commits }) => ({
        branch: toText(workspace.localName(line)),
        revision,
        commits: commits.map((commit) => commit.id),
        subject: commits.at(-1)!.message.split('\n')[0],
      })),
    ].sort((a, b) => (a.revision ?? 0) - (b.revision ?? 0)),
    waiting: [
      ...waitingIn(workspace, reported),
      ...[...unmade].map(([name, obstacle]) => ({ branch: toText(name), ...obstacle })),
    ],
    revision: Math.max(0, workspace.state.head.revision),
    dryRun: workspace.access !== 'write',
  };
}

export function waitingIn(workspace: Workspace, lines: Line[]): Waiting[] {
  return lines.flatMap((line) =>
    line.waiting ? [{ branch: toText(workspace.localName(line)), ...line.waiting }] : [],
  );
}

function filesChanged(pairs: DirNode[][]): Pick<ExchangeResult, 'changed' | 'removed'> {
  const [changed, removed] = [new Set<string>(), new Set<string>()];
  for (const [before, after] of pairs)
    for (const change of diffTrees(before, after)) (change.after ? changed : removed).add(change.path);
  return { changed: [...changed].sort().map(toText), removed: [...removed].sort().map(toText) };
}
