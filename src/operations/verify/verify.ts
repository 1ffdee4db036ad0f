import { fromText, toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { Server } from '../../clone/connect/server.js';
import { verifyHistory } from '../../clone/same-history.js';
import { hasFirstRules } from '../../clone/state/head.js';
import { State } from '../../clone/state/state.js';
import { Workspace } from '../../clone/workspace.js';
import { warnOfLostTrunk } from '../../exchange/omissions.js';
import { publicationOf } from '../../exchange/publisher.js';
import { ExpectedExternals } from '../../incoming/externals/expected.js';
import type { DirNode } from '../../objects/trees/tree.js';
import { isUnreadable } from '../../svn/errors.js';
import type { Session } from '../../svn/session.js';
import type { CommitId } from '../../vcs/commit.js';
import { CommitCheck, tipsOf, withSources, type Mapped } from './commit-check.js';
import { driftIn } from './drift.js';
import { missingHistory, type MissingHistory } from './missing-history.js';
import { isFileByFile } from './same-change.js';
import { unmatchedLines } from './unmatched-lines.js';

export interface Difference {
  revision: number;
  /** The branch or tag, from the repository root. */
  path: string;
  commit: string;
  /** From the branch root; null if the difference is not about one file. */
  file: string | null;
  problem: string;
}

export interface Verification {
  /** How many commits were compared. */
  checked: number;
  differences: Difference[];
  /** The revisions whose log was edited after they were imported. Their commits stay as they are. */
  drifted: number[];
  /** What `svn log` shows and the commits lack. It is a difference too, unless older rules or another clone made them. */
  missing: MissingHistory[];
  /** What was left out because the server could not read it. It is no difference. */
  gaps: { revision: number; path: string; said: string }[];
}

/** With fewer commits, a login costs more than a further connection gains. */
const FEWEST_FOR_MORE_CONNECTIONS = 100;
const MORE_CONNECTIONS = 3;

/** Compares the tips, or all commits, with snapshots from the server: a route that shares nothing with a replay. */
export function verify(clone: CloneRef, options: { all?: boolean }, context: Context): Promise<Verification> {
  return Workspace.use(clone, 'rehearse', context, (workspace) =>
    Server.use(workspace.settings, context, workspace.place, async (server) => {
      const { state, target } = workspace;
      state.assertSound();
      await server.persist(() => verifyHistory(workspace, server.session));
      const { gaps = [], revision: newest } = state.head;
      const tips = tipsOf(state);
      const total = options.all ? state.map.count + state.pasts.count : tips.length;
      const more: Server[] = [];
      try {
        while (total >= FEWEST_FOR_MORE_CONNECTIONS && more.length < MORE_CONNECTIONS)
          more.push(await server.another());
        const servers = more.length > 0 ? more : [server];
        const toCheck = options.all
          ? allMapped(state)
          : isFileByFile(workspace.rules)
            ? withSources(state, tips)
            : tips;
        const [history, inCommits] = await bothOf(
          historyOf(workspace, server),
          differencesIn(workspace, servers, { tips, toCheck, total }),
        );
        warnOfLostTrunk(workspace);
        const ofClone = [
          ...(tips.length === 0 ? ['no branch or tag is left to compare'] : []),
          ...history.unmatched,
          ...(await target.refs.strays(publicationOf(state))),
        ];
        const lacking = hasFirstRules(state.head) || gaps.length > 0 ? [] : history.missing;
        return {
          checked: total,
          differences: [
            ...lacking.map(({ path }) => {
              const { revision, commit } = state.lineAt(fromText(path.slice(1)))!;
              return { revision, path, commit: commit!, file: null, problem: 'lacks history' };
            }),
            ...inCommits,
            ...ofClone.map((problem) => ({ revision: newest, path: '/', commit: '', file: null, problem })),
          ],
          drifted: history.drifted,
          missing: history.missing,
          gaps: gaps.map(({ revision, path, said }) => ({ revision, path: `/${toText(path)}`, said })),
        };
      } finally {
        for (const { session } of more) await session.close();
      }
    }),
  );
}

/** Unlike `Promise.all`, it leaves neither running when the other fails. */
async function bothOf<One, Other>(one: Promise<One>, other: Promise<Other>): Promise<[One, Other]> {
  await Promise.allSettled([one, other]);
  return [await one, await other];
}

function* allMapped(state: State): Generator<Mapped> {
  for (const entry of state.allEntries()) yield { ...entry, path: state.head.lines[entry.line].path };
}

async function historyOf(
  workspace: Workspace,
  server: Server,
): Promise<Pick<Verification, 'drifted' | 'missing'> & { unmatched: string[] }> {
  const fromLog = <T>(check: (workspace: Workspace, session: Session) => Promise<T[]>): Promise<T[]> =>
    server
      .persist(() => check(workspace, server.session))
      .catch((error: unknown) => {
        if (!workspace.state.head.gaps?.length || !isUnreadable(error)) throw error;
        workspace.context.reporter.warn(
          `The log is damaged too, so the history is not compared with it. ${error.message}`,
        );
        return [];
      });
  return {
    drifted: await fromLog(driftIn),
    missing: await fromLog(missingHistory),
    unmatched: await server.persist(() => unmatchedLines(workspace, server.session)),
  };
}

async function differencesIn(
  workspace: Workspace,
  servers: Server[],
  { tips, toCheck, total }: { tips: Mapped[]; toCheck: Iterable<Mapped>; total: number },
): Promise<Difference[]> {
  const differences: Difference[] = [];
  const externals = new ExpectedExternals(workspace, servers[0]);
  let done = 0;
  const compare = async (treeOf: (commit: CommitId) => DirNode): Promise<void> => {
    const check = new CommitCheck(workspace, servers, externals, treeOf);
    for await (const [{ path, revision, commit, isSource }, problems] of check.problemsIn(toCheck)) {
      if (isSource) continue;
      for (const [file, problem] of problems)
        differences.push({ revision, path: `/${toText(path)}`, commit, file: file && toText(file), problem });
      workspace.context.reporter.progress({ revision, done: ++done, total });
    }
  };
  await workspace.history
    .inspect(
      tips.map(({ commit }) => commit),
      compare,
    )
    .finally(() => externals.close());
  return differences;
}
