import { type Bytes, fromBuffer, fromText, toText } from '../../base/bytes.js';
import { holdsNul } from '../../base/content/content.js';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import type { Base } from '../../checkout/base.js';
import { followExternals } from '../../checkout/externals/follow.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { Server } from '../../clone/connect/server.js';
import { realTreeOf } from '../../clone/graph.js';
import type { CloneParts } from '../../clone/parts.js';
import { assertNoLoss, verifyHistory } from '../../clone/same-history.js';
import type { SvnDir } from '../../clone/state/svn-node.js';
import { isBinaryType } from '../../clone/translate/auto-props.js';
import { BranchView } from '../../clone/translate/branch-view.js';
import { endingsIn, EOL_STYLE } from '../../clone/translate/eol-style.js';
import { Workspace } from '../../clone/workspace.js';
import { Run } from '../../exchange/run.js';
import { isPlain, nodeAt } from '../../objects/trees/tree.js';
import { newDirPlan } from '../../outgoing/revision/edit-plan.js';
import { MergeTarget, type PlannedNode } from '../../outgoing/revision/merged-target.js';
import { type Outgoing, producerOf } from '../../outgoing/revision/producer.js';
import { commitPastOwnLocks } from '../../outgoing/send/locks.js';
import { assertNoMirror, commitPlainRevision } from '../../outgoing/send/plain-revision.js';
import { ServerError } from '../../svn/errors.js';
import { assertNodeProperty, fitsKind, nodePropertyValue, revisionPropertyValue } from '../../svn/property-rules.js';
import { assertOptions } from '../options.js';
import { useAnyClone } from '../plain-clone.js';
import { innerPath, kindAt, requireBase } from './at-base.js';
import { numberOf, type PropertyQuery } from './properties.js';

// Sets or deletes a property: of files and directories in one revision, or of a revision itself.

export interface PropertyChangeOptions extends PropertyQuery {
  /** The log of the revision. */
  message?: string;
  /** Allows an unknown name that begins with "svn:", and svn:eol-style for a file with mixed endings or a binary type. */
  force?: boolean;
}

export interface PropertyChange {
  /** The revision that was made, or whose property was changed. Null if every path had that value already. */
  revision: number | null;
  /** Those that changed. */
  paths: string[];
}

const FAILURE = 'The property was not changed';

/** Without a value, it is deleted. */
export function changeProperty(
  clone: CloneRef,
  given: { name: string; value?: string | Uint8Array },
  options: PropertyChangeOptions,
  context: Context,
): Promise<PropertyChange> {
  const name = fromText(given.name);
  const value = given.value === undefined ? undefined : fromBuffer(Buffer.from(given.value));
  const { revision, message } = options;
  assertOptions(options);
  if (revision !== undefined)
    return changeOfRevision(clone, revision, [name, revisionPropertyValue(name, value, options)], context);
  assertNodeProperty(name, { force: options.force || value === undefined });
  if (message === undefined)
    throw new BridgeError(
      'usage',
      'A change to a property is a revision, and needs a log message.',
      'Give one with -m.',
    );
  return Workspace.use(clone, 'write', context, (workspace) =>
    Server.use(workspace.settings, context, workspace.place, async (server) => {
      assertNoLoss(workspace.state.head);
      await server.persist(() => verifyHistory(workspace, server.session));
      const { outgoing, changed } = plannedChange(workspace, await requireBase(workspace), [name, value], options);
      if (changed.length === 0) return { revision: null, paths: [] };
      const made = await commitPlainRevision({ workspace, server }, { log: message, failure: FAILURE }, (props) =>
        commitPastOwnLocks(
          { workspace, committer: server },
          outgoing,
          (lockTokens) => server.session.commit({ props, lockTokens }, producerOf(outgoing)),
          { keepsLocks: true },
        ),
      );
      await new Run(workspace, { command: 'pull', mode: 'judge' }, { sources: { server } }).run();
      await followExternals(workspace, {});
      return { revision: made, paths: changed.map(toText) };
    }),
  );
}

/** It builds on the revision that is checked out, so the server refuses it if a path has changed since. */
function plannedChange(
  clone: CloneParts,
  base: Base,
  [name, value]: [Bytes, Bytes | undefined],
  { paths = [''], recursive, force }: PropertyChangeOptions,
): { outgoing: Outgoing; changed: Bytes[] } {
  const { state, history, rules, context } = clone;
  const { line, revision, commit } = base;
  const view = new BranchView(state.nodes, history.objects, state.nodeAt(line.path, revision) as SvnDir, rules, []);
  const plan = newDirPlan('open', '');
  const target = new MergeTarget(plan, view, realTreeOf(clone, commit));
  const changed = new Set<Bytes>();
  const visit = (inner: Bytes, { isNamed }: { isNamed: boolean }): void => {
    const stored = view.nodeAt(inner)!;
    const isHeld = target.shows(inner, stored.kind) || nodeAt(target.tree, inner) !== undefined;
    const node = isHeld ? target.nodeAt(inner) : undefined;
    if (!node && isNamed)
      throw new BridgeError('usage', `This clone leaves out ${toText(inner)}.`, 'Use `svn propset`.');
    if (
      node &&
      (value === undefined || fitsKind(name, stored.kind) || (isNamed && !(recursive && stored.kind === 'directory')))
    ) {
      const wanted = value === undefined ? undefined : nodePropertyValue(name, value, stored.kind);
      if (wanted !== node.props.get(name)) setOn(node, [name, wanted], { force });
      if (wanted !== node.props.get(name)) changed.add(inner);
    }
    if (recursive && stored.kind === 'directory')
      for (const child of [...state.nodes.entries(stored).keys()]) visit(joinPath(inner, child), { isNamed: false });
  };
  for (const inner of paths.map(innerPath)) {
    kindAt(clone, base, inner);
    visit(inner, { isNamed: true });
  }
  const warn = (message: string): void => context.reporter.warn(message);
  const { project } = state.head;
  return {
    outgoing: { project, branch: line.path, base: revision, plan, view, objects: history.objects, autoProps: [], warn },
    changed: [...changed],
  };
}

function setOn(node: PlannedNode, [name, value]: [Bytes, Bytes | undefined], { force }: { force?: boolean }): void {
  const { plan, props } = node;

  if (plan.kind === 'file' && name === EOL_STYLE && value) {
    const content = plan.file.content();
    const isDoubtful = isBinaryType(props.get('svn:mime-type')) || endingsIn(content).size > 1;
    if (holdsNul(content) || (isDoubtful && !force))
      throw new BridgeError(
        'usage',
        `${toText(plan.path)} is binary, or has mixed line endings.`,
        'If it is a text, add --force to repair them.',
      );
  }
  // A file's mode decides this one when it is sent.
  if (plan.kind === 'file' && name === 'svn:executable' && isPlain(plan.file))
    plan.file = { ...plan.file, mode: value ? 'executable' : 'file' };
  node.change(new Map([[name, value]]));
}

function changeOfRevision(
  clone: CloneRef,
  given: number | 'HEAD',
  [name, value]: [Bytes, Bytes | undefined],
  context: Context,
): Promise<PropertyChange> {
  return useAnyClone(clone, 'read', context, (workspace) =>
    Server.use(workspace.settings, context, workspace.place, async (server) => {
      const { session } = server;
      const revision = await server.persist(() => numberOf(given, session));
      if (revision > 0) await assertNoMirror({ workspace, server }, FAILURE, FAILURE);
      await server
        .persist(() => session.setRevisionProp(revision, name, value))
        .catch((error: unknown) => {
          if (!(error instanceof ServerError) || error.code === 'auth') throw error;
          throw new BridgeError(
            'refused',
            `${FAILURE}: ${error.message}`,
            "The repository's pre-revprop-change hook must allow it.",
            { cause: error },
          );
        });
      if (['svn:log', 'svn:author', 'svn:date'].includes(name))
        context.reporter.warn(
          `The commit for r${revision} stays as it is. A clone that is made from now on may get other ids from there on.`,
        );
      return { revision, paths: [] };
    }),
  );
}
