import { fromText, toText, type Bytes } from '../../base/bytes.js';
import { isWithin, nameOf, parentOf, relativeTo, splitPath } from '../../base/paths.js';
import { Server } from '../../clone/connect/server.js';
import type { Line } from '../../clone/state/line.js';
import { parseAutoProps, type AutoProp } from '../../clone/translate/auto-props.js';
import { BranchView } from '../../clone/translate/branch-view.js';
import { realTree } from '../../clone/translate/real-tree.js';
import { editedExternals, forSending } from '../../clone/translate/written-externals.js';
import type { Workspace } from '../../clone/workspace.js';
import type { ObjectId } from '../../objects/object.js';
import { diffTrees, EMPTY_DIR, isSame, nodeAt, storedTree, type DirNode } from '../../objects/trees/tree.js';
import { conflictOptionsIn } from '../../reconcile/conflict-settings.js';
import { isYes } from '../../svn/client-config.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import { inheritedValues } from '../../svn/inherited-props.js';
import type { Commit } from '../../vcs/commit.js';
import type { Arrivals } from '../plan/arrivals.js';
import type { PlannedRevision } from '../plan/push-plan.js';
import type { Link } from '../send/link.js';
import { addsFiles, planRevision, type DirPlan } from './edit-plan.js';
import { translationWarnings } from './generated-edits.js';
import { MergeRecord } from './merge-record.js';
import { takeBackMerges } from './merge-reversal.js';
import { copyFromSource } from './merged-copies.js';
import { MergedExtras } from './merged-extras.js';
import { mergedSpan, reversedSpan, type MergedSpan } from './merged-span.js';
import { MergeTarget } from './merged-target.js';
import type { Outgoing } from './producer.js';
import { assertSendable } from './sendable.js';

/** `view` shows the branch whose tree is `before`. */
interface TreeChange {
  before: DirNode;
  after: DirNode;
  view: BranchView;
}

/** Gathers all that it takes to send a change of one branch as the Subversion client would. */
export class OutgoingMaker {
  private autoProps?: AutoProp[];
  private readonly workspace: Workspace;
  private readonly said = new Set<string>();
  /** A revision may be made several times, and says each thing once. */
  private readonly warn = (message: string): void => {
    if (!this.said.has(message)) this.workspace.context.reporter.warn(message);
    this.said.add(message);
  };

  constructor(
    private readonly link: Link,
    private readonly line: Line,
  ) {
    this.workspace = link.workspace;
  }

  async make(planned: PlannedRevision, arrivals: Arrivals): Promise<Outgoing> {
    const { commits, conflicts } = planned;
    const { state, rules } = this.workspace;
    await this.link.importer.seed.assertSound(this.link.server.session, this.line);
    const unreadable = await this.link.importer.access.hiddenIn(this.link.server.session, this.line.path);
    const view = new BranchView(
      state.nodes,
      this.workspace.history.objects,
      state.directoryOf(this.line),
      rules,
      unreadable,
    );
    const [before, after] = [planned.before, planned.after].map((tree) => forSending(tree, view));
    const plan = planRevision(before, after, view, {
      copies: commits.flatMap(({ copies }) => copies),
      foundDir: conflictOptionsIn(this.workspace.settings).foundDir,
      verbatim: conflicts.map(({ found }) => found),
    });
    this.addMerges(plan, { before, after, view }, arrivals);

    await this.replaceDamaged(plan, view);
    for (const revision of arrivals.partlyPicked)
      this.warn(`r${revision} contains more than was picked from it, so it is not marked as merged.`);
    const { ignoreFile } = view.rules;
    if (ignoreFile && view.isGenerated(ignoreFile) && commits.some((commit) => this.changes(commit, ignoreFile)))
      this.warn(`The change to ${ignoreFile} is not sent. Set svn:ignore in Subversion instead.`);
    for (const warning of translationWarnings(this.workspace, commits)) this.warn(warning);
    if (rules.writesExternals) for (const commit of commits) this.warnOfExternals(commit, planned.after, view);
    return this.around(plan, view, Math.max(0, state.head.revision));
  }

  /** The change that turns a copy of the branch at a revision into a tree. */
  async fromCopy(revision: Revision, tree: DirNode): Promise<Outgoing> {
    const { state, rules } = this.workspace;
    await this.link.importer.seed.assertSound(this.link.server.session, { path: this.line.path, revision });
    const root = state.directoryOf({ ...this.line, revision });
    const before = this.realTree(root.tree!);
    const view = new BranchView(state.nodes, this.workspace.history.objects, root, rules, []);
    const after = forSending(tree, view);
    assertSendable(before, after, view);
    return this.around(planRevision(before, after, view, { copies: [], verbatim: [] }), view, revision);
  }

  /** The clone lacks a file that the server cannot read, so what looks like a new one takes its place. */
  private async replaceDamaged(plan: DirPlan, view: BranchView): Promise<void> {
    const { gaps = [], revision } = this.workspace.state.head;
    for (const { path } of gaps.filter((gap) => gap.path !== this.line.path && isWithin(gap.path, this.line.path))) {
      const inner = relativeTo(path, this.line.path);
      const above = splitPath(parentOf(inner)).reduce<DirPlan | undefined>((dir, name) => {
        const child = dir?.children.get(name);
        return child?.kind === 'directory' && child.action === 'open' ? child : undefined;
      }, plan);
      const added = view.nodeAt(inner) ? undefined : above?.children.get(nameOf(inner));
      if (added && added.kind !== 'delete' && (await this.link.server.session.kindOf(path, revision)))
        added.action = 'replace';
    }
  }

  private addMerges(plan: DirPlan, change: TreeChange, { merged, reverted }: Arrivals): void {
    const { state } = this.workspace;
    const target = new MergeTarget(plan, change.view, change.after);
    for (const revision of reverted) {
      const span = reversedSpan(state, revision);
      if (span) new MergedExtras(state.nodes, target, span, this.warn).add(undefined);
      takeBackMerges(state, this.line, target, revision);
    }
    const spans = merged.flatMap((each) => mergedSpan(state, this.line, each) ?? []);
    for (const span of spans) this.bring(span, plan, change, target);
    for (const span of spans) new MergeRecord(state, this.line, target, span, this.warn).add();
  }

  private bring(span: MergedSpan, plan: DirPlan, { before, after }: TreeChange, target: MergeTarget): void {
    const { state, rules } = this.workspace;
    const [baseTree, sourceTree] = [span.before, span.after].map(({ tree }) =>
      tree ? this.realTree(tree) : EMPTY_DIR,
    );
    if (isSame(before, after) && leavesOutAll(baseTree, sourceTree, after)) return;
    const otherBranch = {
      branch: span.source.path,
      base: span.last,
      view: new BranchView(state.nodes, this.workspace.history.objects, span.after, rules, []),
    };
    // The server refuses a copy of what the account cannot wholly read.
    const mayCopy = isWithin(otherBranch.branch, state.head.project) && !state.head.restricted;
    if (mayCopy) copyFromSource(plan, after, otherBranch, sourceTree);
    new MergedExtras(state.nodes, target, span, this.warn).add(mayCopy ? otherBranch : undefined);
  }

  private async around(plan: DirPlan, view: BranchView, base: Revision): Promise<Outgoing> {
    const { state, history } = this.workspace;
    const { line, warn } = this;
    const autoProps = addsFiles(plan)
      ? (this.autoProps ??= await autoPropsAbove(this.link.server, { path: line.path, revision: base }))
      : [];
    return {
      project: state.head.project,
      branch: line.path,
      base,
      plan,
      view,
      objects: history.objects,
      autoProps,
      warn,
    };
  }

  private realTree(tree: ObjectId): DirNode {
    const { history, rules } = this.workspace;
    return realTree(storedTree(history.objects, tree), rules, history.objects);
  }

  private warnOfExternals({ id, parents }: Commit, sent: DirNode, view: BranchView): void {
    const { state, history } = this.workspace;
    const trees = { sent, tree: history.treeOf(id), parents: parents.map((parent) => history.treeOf(parent)) };
    for (const place of state.birthOf(id) ? [] : editedExternals(trees, view))
      this.warn(
        `What ${id.slice(0, 12)} changes in ${toText(place)} is not sent, and the branch goes on without it: that is an external. Make the change where it comes from.`,
      );
  }

  private changes({ id, parents }: Commit, path: Bytes): boolean {
    return parents.every(
      (parent) =>
        !isSame(nodeAt(this.workspace.history.treeOf(parent), path), nodeAt(this.workspace.history.treeOf(id), path)),
    );
  }
}

/** Those of the client, and of the directories above a path. */
export async function autoPropsAbove({ config, session }: Server, { path, revision }: CopySource): Promise<AutoProp[]> {
  const own = isYes(config.option('config', 'miscellany', 'enable-auto-props'))
    ? config.entries('config', 'auto-props')
    : [];
  const inherited = await inheritedValues(session, path, revision, 'svn:auto-props');
  return [
    ...own.map(([pattern, props]): AutoProp => [fromText(pattern), fromText(props)]),
    ...inherited.flatMap(parseAutoProps),
  ];
}

/** A merge that has none of the source's changes to files is meant as a record only. */
function leavesOutAll(base: DirNode, source: DirNode, merged: DirNode): boolean {
  const changes = [...diffTrees(base, source)];
  return changes.length > 0 && changes.every(({ path, after }) => !isSame(after, nodeAt(merged, path)));
}
