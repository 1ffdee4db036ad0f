import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, toText } from '../base/bytes.js';
import { joinPath, splitPath } from '../base/paths.js';
import { isForbiddenOnWindows } from '../base/system/disk.js';
import { below, makeDirectory, statBelow, writeDurably } from '../base/system/files.js';
import { readJsonFile, unlessDamaged } from '../base/system/json-file.js';
import { heldLocks } from '../clone/held-locks.js';
import type { CloneParts } from '../clone/parts.js';
import { SETTINGS_FILE } from '../clone/settings/settings-file.js';
import type { SvnFile, SvnNode } from '../clone/state/svn-node.js';
import { complaintOf } from '../vcs/checkout-journal.js';
import type { WorkingTree } from '../vcs/target.js';
import { baseOf } from './base.js';
import { isBehindFile, isUnsafeName, pruneAbove } from './externals/checkout.js';
import { isTaken } from './externals/giving-way.js';
import { expandKeywords } from './keywords/expansion.js';

// What a checkout from Subversion has on the disk besides the files' bytes, as far as the settings ask for it.

/** What the bridge has done to a working tree, so that it can be undone. */
interface Applied {
  readOnly: Bytes[];
  directories: Bytes[];
}

const RECORD = 'working-tree.json';

export async function applyTreeSettings(clone: CloneParts): Promise<void> {
  const { target, settings, context } = clone;
  const { externals, keywords, readOnly, emptyDirectories } = settings.workingTree ?? {};
  const trees = target.workingTrees();
  const isWanted = Boolean(keywords || readOnly || emptyDirectories);
  if (trees.length === 0) return;
  for (const warning of await target.refreshAfterCheckout(isWanted || externals === 'update'))
    context.reporter.warn(warning);
  for (const tree of trees) {
    if (!isWanted && !fs.existsSync(path.join(tree.stateDir, RECORD))) continue;
    const said = await complaintOf(() => applyTo(clone, tree, { isWanted }));
    if (said) context.reporter.warn(`The working tree lacks its keywords until \`revbridge refresh\` runs: ${said}`);
  }
}

async function applyTo(clone: CloneParts, tree: WorkingTree, { isWanted }: { isWanted: boolean }): Promise<void> {
  const { state, history, rules, settings, place } = clone;
  const file = path.join(tree.stateDir, RECORD);
  const old = unlessDamaged(() => readJsonFile<Applied>(file)) ?? { readOnly: [], directories: [] };
  const base = await baseOf(clone, tree);
  const tracked = history.treeOf(base?.head);
  const held = heldLocks(place);
  const { keywords, readOnly, emptyDirectories } = settings.workingTree ?? {};
  const wanted: Applied = { readOnly: [], directories: [] };
  const withKeywords = new Map<Bytes, Bytes>();
  for (const [inner, node] of base ? nodesBelow(clone, state.nodeAt(base.line.path, base.revision)) : []) {
    const props = node.kind === 'file' && node.props !== 0 && !node.link ? state.nodes.props(node) : undefined;
    if (readOnly && props?.has('svn:needs-lock') && !held.has(joinPath(base!.line.path, inner)))
      wanted.readOnly.push(inner);
    if (keywords && props?.has('svn:keywords') && !(node as SvnFile).lfs)
      withKeywords.set(inner, props.get('svn:keywords')!);
    if (
      emptyDirectories &&
      node.kind === 'directory' &&
      node.listing === 0 &&
      rules.shows(inner) &&
      !isTaken(tracked, inner)
    )
      wanted.directories.push(inner);
  }
  makeDirectory(tree.stateDir);
  // Written first, so that a run which is killed leaves nothing that the next does not know of.
  if (JSON.stringify(old) !== JSON.stringify(wanted) || !fs.existsSync(file))
    writeDurably(file, JSON.stringify(wanted));
  keepDirectories(tree.root, old.directories, wanted.directories);
  const stillReadOnly = new Set(wanted.readOnly);
  for (const inner of new Set([...old.readOnly, ...wanted.readOnly]))
    setWritable(tree.root, inner, !stillReadOnly.has(inner));
  await expandKeywords(clone, tree, base, withKeywords);
  if (!isWanted) fs.rmSync(file);
}

/** By path from the branch root. It does not enter what no commit can hold. */
function* nodesBelow(clone: CloneParts, dir: SvnNode | undefined, above: Bytes = ''): Generator<[Bytes, SvnNode]> {
  for (const [name, node] of dir?.kind === 'directory' ? [...clone.state.nodes.entries(dir)] : []) {
    if (isUnsafeName(name)) continue;
    yield [joinPath(above, name), node];
    if (node.kind === 'directory') yield* nodesBelow(clone, node, joinPath(above, name));
  }
}

/** One that a person has put something into stays. */
function keepDirectories(root: string, old: Bytes[], wanted: Bytes[]): void {
  const stays = new Set(wanted);
  for (const inner of old) if (!stays.has(inner) && !isBehindFile(root, `${inner}/`)) pruneAbove(root, `${inner}/`);
  for (const inner of wanted)
    if (
      !isBehindFile(root, inner) &&
      !statBelow(root, inner) &&
      splitPath(inner).every((name) => !isForbiddenOnWindows(name) || process.platform !== 'win32')
    )
      fs.mkdirSync(below(root, inner), { recursive: true });
}

export function setWritable(root: string, inner: Bytes, isWritable: boolean): void {
  const stat = isBehindFile(root, inner) ? undefined : statBelow(root, inner);
  if (!stat?.isFile() || ((stat.mode & 0o200) !== 0) === isWritable) return;
  fs.chmodSync(below(root, inner), isWritable ? stat.mode | 0o200 : stat.mode & ~0o222);
}

/** Says so if trunk has files that are meant to be locked, and the settings say nothing of them. */
export function suggestReadOnly(clone: CloneParts): void {
  const { state, settings, place, context } = clone;
  const trunk = state.branches.find(({ kind, alive }) => kind === 'trunk' && alive);
  if (!trunk || place.bare || settings.workingTree?.readOnly !== undefined) return;
  for (const [inner, node] of nodesBelow(clone, state.directoryOf(trunk))) {
    if (node.props === 0 || !state.nodes.props(node).has('svn:needs-lock')) continue;
    return context.reporter.warn(
      `Files such as ${toText(inner)} are to be locked before they are edited, with \`revbridge lock\`. ` +
        `To keep them read-only until then, put \`workingTree: { readOnly: true }\` into ${path.join(place.bridgeDir, SETTINGS_FILE)}.`,
    );
  }
}
