import { fromText, toText, type Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import type { Context } from '../../base/context.js';
import { hasCode, messageOf, systemCode } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import { DEFAULT_ENCODING } from '../../base/text/encodings.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { Server } from '../../clone/connect/server.js';
import { verifyHistory } from '../../clone/same-history.js';
import { subjectOf } from '../../clone/settings/template.js';
import { hasFirstRules } from '../../clone/state/head.js';
import { expectedFiles } from '../../clone/translate/expected-files.js';
import { HeldFiles } from '../../clone/translate/held-files.js';
import { logMessageOf } from '../../clone/translate/stamp.js';
import { Workspace } from '../../clone/workspace.js';
import { warnOfLostTrunk } from '../../exchange/omissions.js';
import { publicationOf } from '../../exchange/publisher.js';
import { bridgePropsIn, digestOfLog } from '../../identity/identity.js';
import { revisionsOf } from '../../incoming/authors.js';
import { ExpectedExternals } from '../../incoming/externals/expected.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import { isUnreadable } from '../../svn/errors.js';
import { compareTrees } from '../../svn/reading.js';
import type { Session } from '../../svn/session.js';
import type { CommitId } from '../../vcs/commit.js';
import { missingHistory, type MissingHistory } from './missing-history.js';
import { isFileByFile, isSameChange } from './same-change.js';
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

type Problem = [file: Bytes | null, text: string];

const MOST_LINES_REMEMBERED = 10_000;
const ANY_LINE = -1;

/** Compares the tips, or all commits, with snapshots from the server: a route that shares nothing with a replay. */
export function verify(clone: CloneRef, options: { all?: boolean }, context: Context): Promise<Verification> {
  return Workspace.use(clone, 'rehearse', context, (workspace) =>
    Server.use(workspace.settings, context, workspace.place, async (server) => {
      const { state, target, history, rules } = workspace;
      state.assertSound();
      await server.persist(() => verifyHistory(workspace, server.session));
      const { gaps = [] } = state.head;
      const fromLog = <T>(check: (workspace: Workspace, session: Session) => Promise<T[]>): Promise<T[]> =>
        server
          .persist(() => check(workspace, server.session))
          .catch((error: unknown) => {
            if (gaps.length === 0 || !isUnreadable(error)) throw error;
            context.reporter.warn(`The log is damaged too, so the history is not held against it. ${error.message}`);
            return [];
          });
      const tips = state.head.lines
        .filter(({ alive }) => alive)
        .map(({ id, revision, commit }) => ({ line: id, revision, commit: commit! }));
      const result: Verification = {
        checked: 0,
        differences: [],
        drifted: await fromLog(driftIn),
        missing: await fromLog(missingHistory),
        gaps: gaps.map(({ revision, path, said }) => ({ revision, path: `/${toText(path)}`, said })),
      };
      for (const gap of hasFirstRules(state.head) || gaps.length > 0 ? [] : result.missing) {
        const { revision, commit } = state.lineAt(fromText(gap.path.slice(1)))!;
        result.differences.push({ revision, path: gap.path, commit: commit!, file: null, problem: 'lacks history' });
      }
      const { revision: newest } = state.head;
      const differs = (problem: string): number =>
        result.differences.push({ revision: newest, path: '/', commit: '', file: null, problem });
      warnOfLostTrunk(workspace);
      if (tips.length === 0) differs('no branch or tag is left to compare');
      for (const problem of await server.persist(() => unmatchedLines(workspace, server.session))) differs(problem);
      const held = new HeldFiles(history.objects);
      const externals = new ExpectedExternals(workspace, server);
      const inspection = history.inspect(
        tips.map(({ commit }) => commit),
        async (treeOf) => {
          // What was found right, for the next commit to be held against: the last of its own line, or else of any.
          const sound = recentOnes<number, CopySource & { commit: CommitId }>(MOST_LINES_REMEMBERED);
          const follows = async (line: number, place: CopySource, commit: CommitId): Promise<boolean> => {
            const earlier = isFileByFile(rules) ? (sound.get(line) ?? sound.get(ANY_LINE)) : undefined;
            if (!earlier) return false;
            const theirs = await server.persist(() => compareTrees(server.session, earlier, place));
            return unlessUnreadable(
              () => isSameChange(treeOf(earlier.commit), treeOf(commit), theirs, rules),
              () => false,
            );
          };
          const problemsOf = async ({ path, revision }: CopySource, commit: CommitId): Promise<Problem[]> => {
            const expected = await server.persist(() => expectedFiles(server.session, path, revision, rules));
            const isUnknown = await externals.addTo(expected, path, revision);
            const problems = unlessUnreadable<Problem[]>(
              () => [...held.compare(treeOf(commit), expected, rules)],
              (error) => [[null, `cannot be read: ${messageOf(error)}`]],
            );
            const isInGap = (file: Bytes): boolean =>
              gaps.some(
                (gap) =>
                  gap.path === joinPath(path, file) && gap.revision <= revision && !state.nodeAt(gap.path, revision),
              );
            return problems.filter(([file]) => file === null || !(isUnknown(file) || isInGap(file)));
          };
          for (const { line, revision, commit } of options.all ? state.allEntries() : tips) {
            const { path } = state.head.lines[line];
            const place = { path, revision };
            const problems = (await follows(line, place, commit)) ? [] : await problemsOf(place, commit);
            for (const [file, problem] of problems)
              result.differences.push({
                revision,
                path: `/${toText(path)}`,
                commit,
                file: file && toText(file),
                problem,
              });
            for (const key of problems.length === 0 ? [line, ANY_LINE] : []) sound.set(key, { path, revision, commit });
            context.reporter.progress({
              revision,
              done: ++result.checked,
              total: options.all ? state.map.count + state.pasts.count : tips.length,
            });
          }
        },
      );
      await inspection.finally(() => externals.close());
      for (const problem of await target.refs.strays(publicationOf(state))) differs(problem);
      return result;
    }),
  );
}

function unlessUnreadable<T>(read: () => T, instead: (error: unknown) => T): T {
  try {
    return read();
  } catch (error) {
    if (!hasCode(error, 'target', 'state') && !systemCode(error)?.startsWith('Z_')) throw error;
    return instead(error);
  }
}

async function driftIn({ state, history, settings }: Workspace, session: Session): Promise<Revision[]> {
  const words = (text: string): string => text.split(/\s+/).filter(Boolean).join(' ');
  const drifted: Revision[] = [];
  for await (const { revision, props } of revisionsOf(session, state.head, 0, state.head.revision)) {
    const log = props.get('svn:log')?.trim()
      ? words(logMessageOf(props, settings.svn?.encoding ?? DEFAULT_ENCODING))
      : undefined;
    const entry = state.entriesIn(revision).at(0);
    const { sent, copied, record } = bridgePropsIn(props);
    if (log === undefined || copied || !entry || !history.hasCommit(entry.commit)) continue;
    if (record?.log && record.log !== digestOfLog(log)) drifted.push(revision);
    if (record?.log) continue;
    const message = words(history.readCommit(entry.commit).message.replace(/^git-svn-id: .*$/m, ''));
    const isOwn = (): boolean => state.birthOf(entry.commit)?.revision === revision;
    // One that covers several commits has all their messages. A template may have kept no more than a subject.

    const subject = words(subjectOf(history.readCommit(entry.commit).message));
    const wasReworded = sent && sent.raw.message !== `${props.get('svn:log')}\n`;
    const fits = wasReworded
      ? log.includes(subject) || settings.messages?.commit
      : sent
        ? log.includes(message)
        : log === message;
    if (!fits && isOwn()) drifted.push(revision);
  }
  return drifted;
}
