import fs from 'node:fs';
import path from 'node:path';
import { fromText, toText, type Bytes } from '../base/bytes.js';
import { SCRATCH_PREFIX } from '../base/content/content.js';
import type { Context } from '../base/context.js';
import { BridgeError } from '../base/errors.js';
import { cleanPath, isWithin } from '../base/paths.js';
import { rename, statBelow } from '../base/system/files.js';
import { baseOf } from '../checkout/base.js';
import { readCheckouts, writeCheckouts } from '../checkout/externals/checkout.js';
import { walkExternals } from '../checkout/externals/follow.js';
import type { ExternalReport } from '../checkout/externals/walk.js';
import { tidyWorkingTrees } from '../checkout/working-trees.js';
import type { CloneRef } from '../clone/clone-ref.js';
import { serverOf } from '../clone/connect/other-servers.js';
import type { CloneParts } from '../clone/parts.js';
import type { Settings } from '../clone/settings/schema.js';
import { nodeAt } from '../objects/trees/tree.js';
import type { Revision } from '../svn/editor.js';
import { parseUrl } from '../svn/url.js';
import type { WorkingTree } from '../vcs/target.js';
import type { CloneResult } from './clone-result.js';
import { clone } from './clone.js';
import { useAnyClone } from './plain-clone.js';

/** Lists the externals of the checked-out commit, resolved, and with `update` puts their files in the working tree. */
export function externals(clone: CloneRef, options: { update?: boolean }, context: Context): Promise<ExternalReport[]> {
  return useAnyClone(clone, options.update ? 'write' : 'read', context, async (workspace) => {
    if (options.update) assertCanHoldExternals(workspace);
    await tidyWorkingTrees(workspace);
    const how = options.update ? { onlyCompares: false, asksServer: true } : undefined;
    const reports = await walkExternals(workspace, workspace.target.workingTree, how);
    if (reports.length === 0) await warnOfLaterExternals(workspace);
    return reports;
  });
}

async function warnOfLaterExternals(clone: CloneParts): Promise<void> {
  const { state, history, rules, context } = clone;
  const base = await baseOf(clone);
  const newest = base?.line.commit;
  if (!newest || newest === base.commit || !nodeAt(history.treeOf(newest), rules.target.externalsFile)) return;
  context.reporter.warn(
    `Subversion's newest commit for ${toText(state.localName(base.line))} has externals, and is not checked out. Pull and merge it first.`,
  );
}

/** Makes an external a clone of its own, at the revision that it has. Its files stay as they are, with any edits. */
export function cloneExternal(ref: CloneRef, given: string, context: Context): Promise<CloneResult> {
  return useAnyClone(ref, 'write', context, async (workspace) => {
    const { place, settings: own } = workspace;
    const tree = assertCanHoldExternals(workspace);
    const inner = cleanPath(fromText(given));
    const { url, last } = await checkedOut(workspace, tree, inner);
    const isStranger = serverOf(parseUrl(url)) !== serverOf(parseUrl(own.svn!.url!));
    const { username, passwordFile, passwordCommand, configDir } = own.svn!;
    const login = isStranger ? {} : { username, passwordFile, passwordCommand };
    const settings: Settings = {
      svn: { url, layout: 'single', configDir, ...login },
      tls: isStranger ? { caFile: own.tls?.caFile } : own.tls,
      target: { vcs: place.vcs },
      workingTree: { ...own.workingTree, externals: undefined },
    };
    const directory = path.join(tree.root, toText(inner));
    const scratch = fs.mkdtempSync(path.join(place.bridgeDir, SCRATCH_PREFIX));
    try {
      await clone(
        { directory: scratch, settings: { ...settings, workingTree: { externals: 'ignore' } }, last },
        { ...context, isStranger },
      );
      // The repository comes last, since by that the external counts as a clone.
      const isFile = (source: string): boolean => source !== path.join(scratch, `.${place.vcs}`);
      fs.cpSync(scratch, directory, { recursive: true, force: false, verbatimSymlinks: true, filter: isFile });
      rename(path.join(scratch, `.${place.vcs}`), path.join(directory, `.${place.vcs}`));
    } finally {
      fs.rmSync(scratch, { recursive: true, force: true });
    }
    handOver(tree, inner);
    return clone(
      {
        directory,
        settings: { workingTree: { ...own.workingTree, externals: own.workingTree?.externals ?? 'warn' } },
        last,
      },
      { ...context, isStranger },
    );
  });
}

function assertCanHoldExternals({ state, target }: CloneParts): WorkingTree {
  if (state.head.translation.externals)
    throw new BridgeError(
      'usage',
      'The commits of this clone contain the files of externals.',
      'Run `revbridge pull`.',
    );
  if (target.workingTree) return target.workingTree;
  throw new BridgeError('usage', 'A bare clone has no working tree for externals.', 'Use a working clone.');
}

/** Where an external's files are from. Those that are missing are fetched first. */
async function checkedOut(
  workspace: CloneParts,
  tree: WorkingTree,
  inner: Bytes,
): Promise<{ url: string; last: Revision }> {
  const find = async (onlyCompares: boolean): Promise<ExternalReport | undefined> =>
    (await walkExternals(workspace, tree, { onlyCompares, asksServer: false })).find(
      (report) => report.path === toText(inner),
    );
  const cannot = (why: string, hint: string): BridgeError =>
    new BridgeError('usage', `${toText(inner) || '.'} ${why}.`, hint);
  const compared = await find(true);
  const report = compared?.state === 'missing' ? await find(false) : compared;
  if (!report) throw cannot('is not an external', '`revbridge externals` lists them.');
  if (report.state === 'cloned') throw cannot('is a clone already', 'Pull and push inside it.');
  const [, url, revision] = /^(.*)@(\d+)$/s.exec(readCheckouts(tree.stateDir).get(inner)?.source ?? '') ?? [];
  if (!url) throw cannot('is not checked out', 'Run `revbridge externals update`, and put right what it names.');
  if (!statBelow(tree.root, inner)?.isDirectory())
    throw cannot('is a single file', 'Clone the directory that it comes from.');
  return { url, last: Number(revision) };
}

/** Its files are no longer the outer clone's to update or remove, and those of its own externals are the new clone's. */
function handOver(tree: WorkingTree, inner: Bytes): void {
  const checkouts = readCheckouts(tree.stateDir);
  for (const place of checkouts.keys()) if (isWithin(place, inner)) checkouts.delete(place);
  writeCheckouts(tree.stateDir, checkouts.set(inner, { source: '', files: [], nested: [] }));
}
