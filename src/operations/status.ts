import { type Bytes, toText } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { isWithin, relativeTo } from '../base/paths.js';
import { parseDuration } from '../base/text/duration.js';
import type { Explanation, Obstacle } from '../base/waiting/obstacle.js';
import { externalsOutOfStep } from '../checkout/externals/follow.js';
import type { ExternalReport } from '../checkout/externals/walk.js';
import { deletionOf } from '../checkout/local-branches.js';
import type { CloneRef } from '../clone/clone-ref.js';
import { Server } from '../clone/connect/server.js';
import { realTreeOf } from '../clone/graph.js';
import type { LastRun } from '../clone/state/head.js';
import { type Line, waitingOf } from '../clone/state/line.js';
import { Workspace } from '../clone/workspace.js';
import { diffTrees } from '../objects/trees/tree.js';
import { standingOf } from '../outgoing/plan/standing.js';
import { othersLocks } from '../outgoing/send/locks.js';
import type { LocalHeads } from '../vcs/refs.js';
import { conflictsIn } from './conflicts/conflicts.js';
import { type FileLock, reportLocks } from './working-copy/locks.js';

export interface BranchStatus {
  branch: string;
  /** In Subversion, from the repository root. */
  path: string;
  /** The branch's newest revision. */
  revision: number;
  /** Local commits that Subversion lacks, and imported commits that the local branch lacks. */
  ahead: number;
  behind: number;
  waiting: Explanation | null;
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
  /** Those in the working tree that are missing, stale or edited. */
  externals: Pick<ExternalReport, 'path' | 'state'>[];
  /** Only where they were asked for: others' locks on files that are changed here. */
  locks?: (FileLock & { branch: string })[];
  /** Whether the last success is older than the settings allow. */
  isOverdue: boolean;
}

const DEFAULT_MAX_AGE = '1h';

/** The status of a bridge that settings describe, and whose clone no sync has made yet. */
export function notCloned({ settings }: CloneRef): Status {
  const runs = { lastRun: null, lastSuccess: null, lastError: null };
  return {
    url: settings?.svn?.url ?? null,
    revision: 0,
    branches: [],
    conflicts: 0,
    ...runs,
    externals: [],
    isOverdue: true,
  };
}

export interface StatusOptions {
  maxAge?: string;
  /** Asks the server for the locks that are in the way. */
  locks?: boolean;
}

export function status(clone: CloneRef, { maxAge, locks }: StatusOptions, context: Context): Promise<Status> {
  return Workspace.use(clone, 'read', context, async (workspace) => {
    const { head } = workspace.state;
    const local = await workspace.localHeads();
    const branches = workspace.state.branches.flatMap((line) => branchStatus(workspace, line, local) ?? []);
    const conflicts = conflictsIn(workspace, 0, local.heads).filter((conflict) => conflict.open).length;
    return {
      url: workspace.settings.svn?.url ?? null,
      revision: Math.max(0, head.revision),
      branches,
      conflicts,
      lastRun: head.lastRun ?? null,
      lastSuccess: head.lastSuccess ?? null,
      lastError: head.lastError ?? null,
      externals: (await externalsOutOfStep(workspace)).map(({ path, state }) => ({ path, state })),
      ...(locks && { locks: await locksInTheWay(workspace, local) }),
      isOverdue: !(
        Date.now() - Date.parse(head.lastSuccess?.finished ?? '') <=
        parseDuration(maxAge ?? workspace.settings.maxAge ?? DEFAULT_MAX_AGE)!
      ),
    };
  });
}

/** On the files that unsent commits change, or that are edited in the working tree. */
function locksInTheWay(workspace: Workspace, { heads }: LocalHeads): Promise<NonNullable<Status['locks']>> {
  const { state, ancestry, target, settings, context, place } = workspace;
  return Server.use(settings, context, place, async (server) => {
    const all = await othersLocks(workspace, server, state.head.project);
    const found: NonNullable<Status['locks']> = [];
    for (const line of state.branches.filter(({ path }) => all.some((lock) => isWithin(lock.path, path)))) {
      const name = state.localName(line);
      const head = heads.get(name);
      const [base = head] = head && line.commit ? ancestry.diverge(head, [line.commit]).bases : [];
      const edited = target.workingTree?.branch() === name ? await target.workingTree.changedFiles() : new Set<Bytes>();
      for (const { path } of diffTrees(realTreeOf(workspace, base), realTreeOf(workspace, head))) edited.add(path);
      const inTheWay = all.filter(({ path }) => isWithin(path, line.path) && edited.has(relativeTo(path, line.path)));
      found.push(...reportLocks(workspace, line, inTheWay).map((lock) => ({ branch: toText(name), ...lock })));
    }
    return found;
  });
}

/** Undefined for a branch that there is nothing to say about. */
function branchStatus(workspace: Workspace, line: Line, local: LocalHeads): BranchStatus | undefined {
  const { heads, forked } = local;
  const name = workspace.state.localName(line);
  const head = heads.get(name);
  const deleted = deletionOf(workspace, line, heads);
  if (head === undefined && !deleted) return undefined;
  const standing =
    head === undefined ? undefined : standingOf(workspace, line, { head, side: 'local', link: local.linkOf(name) });
  const ahead = standing?.unsent.size ?? 0;
  const behind = head && line.commit && line.commit !== head ? workspace.ancestry.onlyIn(line.commit, [head]).size : 0;
  // What the last run met still holds, unless the branch has come into step since. A remote cannot be seen from here.
  const recorded = ahead + behind > 0 || workspace.settings.target?.remote ? waitingOf(line) : undefined;
  if (!line.alive && ahead === 0 && !(recorded && workspace.settings.target?.remote)) return undefined;
  const obstacle: Obstacle | undefined = forked.has(name) ? { code: 'several-heads' } : (deleted ?? standing?.obstacle);
  const waiting = (obstacle ? workspace.explain(obstacle, line) : recorded) ?? null;
  return { branch: toText(name), path: `/${toText(line.path)}`, revision: line.revision, ahead, behind, waiting };
}
