import { fromText, toText, type Bytes } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { DEFAULT_ENCODING } from '../base/encodings.js';
import { hasCode, messageOf, systemCode } from '../base/errors.js';
import { subjectOf } from '../config/template.js';
import { Server } from '../connect/server.js';
import { ExpectedExternals } from '../externals/history/expected.js';
import { EMPTY_TREE } from '../objects/object.js';
import { revisionsOf } from '../pull/authors.js';
import { verifyHistory } from '../pull/same-history.js';
import { logMessageOf } from '../replay/stamp.js';
import { RULES } from '../state/head.js';
import { copiedCommitIn, readSentProps } from '../state/sent-props.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import { expectAttributes, type ExpectedFile } from '../translate/expected-attributes.js';
import { expectedFiles } from '../translate/expected-files.js';
import type { TreeRules } from '../translate/tree-rules.js';
import { asFile, diffTrees, nodeAt, type DirNode } from '../tree/tree.js';
import type { CloneRef } from '../workspace/clone-ref.js';
import { Workspace } from '../workspace/workspace.js';
import { HeldFiles } from './held-files.js';
import { missingHistory, type MissingHistory } from './missing-history.js';
import { warnOfLostTrunk } from './omissions.js';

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
}

/** Compares the tips, or all commits, with snapshots from the server: a route that shares nothing with a replay. */
export function verify(clone: CloneRef, options: { all?: boolean }, context: Context): Promise<Verification> {
  return Workspace.use(clone, 'rehearse', context, (workspace) =>
    Server.use(workspace.settings, context, workspace.place, async (server) => {
      const { state, target, history } = workspace;
      await server.persist(() => verifyHistory(workspace, server.session));
      const tips = state.head.lines
        .filter(({ alive }) => alive)
        .map(({ id, revision, commit }) => ({ line: id, revision, commit: commit! }));
      const result: Verification = {
        checked: 0,
        differences: [],
        drifted: await server.persist(() => driftIn(workspace, server.session)),
        missing: await server.persist(() => missingHistory(workspace, server.session)),
      };
      for (const gap of state.head.rules === RULES ? result.missing : []) {
        const { revision, commit } = state.lineAt(fromText(gap.path.slice(1)))!;
        result.differences.push({ revision, path: gap.path, commit: commit!, file: null, problem: 'lacks history' });
      }
      if (warnOfLostTrunk(workspace) && tips.length === 0)
        result.differences.push({
          revision: state.head.revision,
          path: '/',
          commit: '',
          file: null,
          problem: 'no branch or tag is left to compare',
        });
      const held = new HeldFiles(history.objects);
      const externals = new ExpectedExternals(workspace, server);
      const inspection = history.inspect(
        tips.map(({ commit }) => commit),
        async (treeOf) => {
          for (const { line, revision, commit } of options.all ? state.allEntries() : tips) {
            const { path } = state.head.lines[line];
            const expected = await server.persist(() => expectedFiles(server.session, path, revision, workspace.rules));
            const isUnknown = await externals.addTo(expected, path, revision);
            for (const [file, problem] of compare(() => treeOf(commit), expected, held, workspace.rules))
              if (file === null || !isUnknown(file))
                result.differences.push({
                  revision,
                  path: `/${toText(path)}`,
                  commit,
                  file: file && toText(file),
                  problem,
                });
            context.reporter.progress({
              revision,
              done: ++result.checked,
              total: options.all ? state.map.count + state.pasts.count : tips.length,
            });
          }
        },
      );
      await inspection.finally(() => externals.close());
      for (const problem of await target.refs.strays(workspace.publication()))
        result.differences.push({ revision: state.head.revision, path: '/', commit: '', file: null, problem });
      return result;
    }),
  );
}

function* compare(
  tree: () => DirNode,
  expected: Map<Bytes, ExpectedFile>,
  held: HeldFiles,
  rules: TreeRules,
): Generator<[Bytes | null, string]> {
  try {
    const root = tree();
    if (rules.attributes && (expected.size > 0 || root.id !== EMPTY_TREE))
      expectAttributes(expected, rules.attributes, (path) => {
        const file = asFile(nodeAt(root, path));
        return file && held.factsOf(file, expected.get(path)!.md5);
      });
    for (const { path, after } of diffTrees(undefined, root)) {
      const wanted = expected.get(path);
      const { mode } = after!;
      if (!expected.delete(path)) yield [path, 'is not in Subversion'];
      else if (wanted!.mode !== mode) yield [path, `has the mode "${mode}", not "${wanted!.mode}"`];
      else for (const problem of held.problemsOf(after!, wanted!)) yield [path, problem];
    }
    for (const path of expected.keys()) yield [path, 'is missing'];
  } catch (error) {
    if (!hasCode(error, 'target', 'state') && !systemCode(error)?.startsWith('Z_')) throw error;
    yield [null, `cannot be read: ${messageOf(error)}`];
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
    if (log === undefined || copiedCommitIn(props) || !entry || !history.hasCommit(entry.commit)) continue;
    const message = words(history.readCommit(entry.commit).message.replace(/^git-svn-id: .*$/m, ''));
    const isOwn = (): boolean => state.birthOf(entry.commit)?.revision === revision;
    // One that covers several commits has all their messages. A template may have kept no more than a subject.
    const sent = readSentProps(props);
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
