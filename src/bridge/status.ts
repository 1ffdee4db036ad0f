import { toText } from '../base/bytes.js';
import { parseDuration } from '../base/duration.js';
import type { LastRun, Line } from '../state/head.js';
import type { CommitId, Obstacle } from '../target/target.js';
import type { CloneRef } from './clone-ref.js';
import { conflictsIn } from './conflicts.js';
import type { Context } from './context.js';
import { deletionOf } from './local-branches.js';
import { FORKED, localHeadsOf } from './local-heads.js';
import { planPush } from './push-plan.js';
import { Workspace } from './workspace.js';

export interface BranchStatus {
  branch: string;
  /** In Subversion, from the repository root. */
  path: string;
  /** The branch's newest revision. */
  revision: number;
  /** Local commits that Subversion lacks, and imported commits that the local branch lacks. */
  ahead: number;
  behind: number;
  waiting: Obstacle | null;
}

export interface Status {
  url: string | null;
  /** The newest revision that the clone knows. The server is not asked. */
  revision: number;
  branches: BranchStatus[];
  /** How many are open. */
  conflicts: number;
  lastRun: LastRun | null;
  lastSuccess: LastRun | null;
  lastError: LastRun | null;
  /** Whether the last success is older than the settings allow. */
  isOverdue: boolean;
}

const DEFAULT_MAX_AGE = '1h';

/** The status of a bridge that settings describe, and whose clone no sync has made yet. */
export function notCloned({ settings }: CloneRef): Status {
  const runs = { lastRun: null, lastSuccess: null, lastError: null };
  return { url: settings?.svn?.url ?? null, revision: 0, branches: [], conflicts: 0, ...runs, isOverdue: true };
}

export function status(clone: CloneRef, context: Context, maxAge?: string): Promise<Status> {
  return Workspace.use(clone, 'read', context, async (workspace) => {
    const { head } = workspace.state;
    const { heads, forked } = await localHeadsOf(workspace);
    const branches = workspace.branches.flatMap((line) => {
      const local = heads.get(workspace.localName(line));
      const waiting = deletionOf(workspace, line, heads);
      if (local === undefined && !waiting) return [];
      const standing =
        local === undefined ? { ahead: 0, behind: 0, waiting: waiting! } : standingOf(workspace, line, local);
      if (!line.alive && standing.ahead === 0 && !(line.waiting && workspace.settings.target?.remote)) return [];
      if (workspace.settings.target?.remote) standing.waiting ??= line.waiting ?? null;
      if (forked.has(workspace.localName(line))) standing.waiting = FORKED;
      return [
        {
          branch: toText(workspace.localName(line)),
          path: `/${toText(line.path)}`,
          revision: line.revision,
          ...standing,
        },
      ];
    });
    const conflicts = conflictsIn(workspace, 0, heads).filter((conflict) => conflict.open).length;
    return {
      url: workspace.settings.svn?.url ?? null,
      revision: Math.max(0, head.revision),
      branches,
      conflicts,
      lastRun: head.lastRun ?? null,
      lastSuccess: head.lastSuccess ?? null,
      lastError: head.lastError ?? null,
      isOverdue: !(
        Date.now() - Date.parse(head.lastSuccess?.finished ?? '') <=
        parseDuration(maxAge ?? workspace.settings.maxAge ?? DEFAULT_MAX_AGE)!
      ),
    };
  });
}

function standingOf(
  workspace: Workspace,
  line: Line,
  head: CommitId,
): Pick<BranchStatus, 'ahead' | 'behind' | 'waiting'> {
  const { ahead, obstacle } = planPush(workspace, line, head);
  const behind = line.commit && line.commit !== head ? workspace.ancestry.diverge(line.commit, [head]).only.size : 0;
  return { ahead, behind, waiting: obstacle ?? (ahead + behind > 0 ? line.waiting : undefined) ?? null };
}
