import { fromText, type Bytes } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import { ancestorsOf, joinPath } from '../base/paths.js';
import { BranchView } from '../commit/branch-view.js';
import { mergedLines, mergeinfoAfter } from '../commit/merge-record.js';
import { addsFiles, planRevision } from '../commit/plan.js';
import type { Outgoing } from '../commit/producer.js';
import type { Line } from '../state/head.js';
import { isYes } from '../svn/client-config.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import type { Commit } from '../target/target.js';
import { parseAutoProps, type AutoProp } from '../translate/auto-props.js';
import { isSame, nodeAt, type DirNode } from '../tree/tree.js';
import type { Sent } from './branch-push.js';
import { sentHeads } from './push-plan.js';
import { Server } from './server.js';
import { Workspace } from './workspace.js';

/** The values that the directories above a path give a property, outermost first. Unreadable ones give none. */
export async function inheritedValues(
  session: Session,
  path: Bytes,
  revision: Revision,
  name: Bytes,
): Promise<Bytes[]> {
  const values: Bytes[] = [];
  for (const above of path ? ['', ...ancestorsOf(path)] : []) {
    const props = await session
      .props(above, revision)
      .catch((error: Error) => (hasCode(error, 'auth', 'refused', 'not-found') ? undefined : Promise.reject(error)));
    if (props?.has(name)) values.push(props.get(name)!);
  }
  return values;
}

/** Gathers all that it takes to send a change of one branch as the Subversion client would. */
export class OutgoingMaker {
  private autoProps?: AutoProp[];

  constructor(
    private readonly workspace: Workspace,
    private readonly server: Server,
    private readonly line: Line,
  ) {}

  async make(before: DirNode, after: DirNode, { commits, conflicts }: Sent, view: BranchView): Promise<Outgoing> {
    const { state, target, ancestry, context } = this.workspace;
    const { line } = this;
    const base = Math.max(0, state.head.revision);
    const plan = planRevision(before, after, view, {
      copies: commits.flatMap(({ copies }) => copies),
      verbatim: conflicts.map(({ found }) => found),
    });
    const merged = mergedLines(state, line, ancestry.diverge(commits.at(-1)!.id, sentHeads(line)).only.keys());
    if (merged.size > 0) plan.props.set('svn:mergeinfo', mergeinfoAfter(state, line, merged));
    const mergedProps = (path: Bytes): ReadonlyMap<Bytes, Bytes> | undefined => {
      const file = [...merged]
        .map(([source, { last }]) => state.nodes.nodeAt(state.rootAt(last), joinPath(source.path, path)))
        .find(Boolean);
      return file?.kind === 'file' ? state.nodes.props(file) : undefined;
    };
    const warn = (message: string): void => context.reporter.warn(message);
    const { ignoreFile } = view.rules;
    if (ignoreFile && view.isGenerated(ignoreFile) && commits.some((commit) => this.changes(commit, ignoreFile)))
      warn(`The change to ${ignoreFile} is not sent. Set svn:ignore in Subversion instead.`);
    const autoProps = addsFiles(plan) ? (this.autoProps ??= await this.outerAutoProps(base)) : [];
    return {
      project: state.head.project,
      branch: line.path,
      base,
      plan,
      view,
      objects: target.objects,
      autoProps,
      mergedProps,
      warn,
    };
  }

  private changes({ id, parents }: Commit, path: Bytes): boolean {
    return parents.every(
      (parent) => !isSame(nodeAt(this.workspace.treeOf(parent), path), nodeAt(this.workspace.treeOf(id), path)),
    );
  }

  private async outerAutoProps(revision: Revision): Promise<AutoProp[]> {
    const { config, session } = this.server;
    const own = isYes(config.section('config', 'miscellany').get('enable-auto-props'))
      ? [...config.section('config', 'auto-props')]
      : [];
    const inherited = await inheritedValues(session, this.line.path, revision, 'svn:auto-props');
    return [
      ...own.map(([pattern, props]): AutoProp => [fromText(pattern), fromText(props)]),
      ...inherited.flatMap(parseAutoProps),
    ];
  }
}
