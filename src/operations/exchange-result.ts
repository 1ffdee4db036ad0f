import { toText } from '../base/bytes.js';
import { subjectOf } from '../config/template.js';
import { realTreeOf } from '../plan/graph.js';
import type { Line } from '../state/head.js';
import type { BranchMove } from '../target/refs.js';
import { diffTrees, type DirNode } from '../tree/tree.js';
import type { Workspace } from '../workspace/workspace.js';
import { unifiedDiff } from './comparison.js';
import { conflictsIn, reportOf, type ConflictReport } from './conflicts.js';
import { ExchangeRun } from './exchange-run.js';
import { waitingIn, type Waiting } from './waiting.js';

export interface SentRevision {
  branch: string;
  /** Null in a dry run. */
  revision: number | null;
  /** The local commits that it covers, oldest first, and the first line of the newest one's message. */
  commits: string[];
  subject: string;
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

interface Happenings {
  run: ExchangeRun;
  moved: BranchMove[];
  firstNew: number;
  diff?: boolean;
  /** The lines whose waiting is this run's business. */
  reported: Line[];
}

export function resultOf(workspace: Workspace, { run, moved, firstNew, diff, reported }: Happenings): ExchangeResult {
  const { importer } = run;
  const { pushes, made, unmade } = run.pusher;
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
        reportOf(workspace, { ...conflict, line: line.id, commit: commits.at(-1)!.id }, { open: true }),
      ),
    );
  const ours = new Set(importer.landed.values());
  const trees = moved.map(({ from, to }) => [workspace.history.treeOf(from), workspace.history.treeOf(to)]);
  for (const { source, rehearsed: plan } of pushes)
    if (plan?.revisions.length) trees.push([realTreeOf(workspace, source.head), plan.revisions.at(-1)!.after]);
  return {
    pulled: importer.pulled,
    pushed: all.length + made.length,
    conflicts: [...conflictsIn(workspace, firstNew).filter((conflict) => ours.has(conflict.revision!)), ...rehearsed],
    ...filesChanged(trees),
    sent: [
      ...copies,
      ...all.map(({ line, revision = null, commits, before, after }) => ({
        branch: toText(workspace.state.localName(line)),
        revision,
        commits: commits.map((commit) => commit.id),
        subject: subjectOf(commits.at(-1)!.message),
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
