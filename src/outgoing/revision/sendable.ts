import { isText, toText, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { ancestorsOf, splitPath } from '../../base/paths.js';
import type { Unsendable } from '../../base/waiting/obstacle.js';
import { Refusal } from '../../base/waiting/refusal.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { readExternals } from '../../objects/trees/externals-file.js';
import { diffTrees, isSame, nodeAt, type DirNode, type FileNode, type TreeNode } from '../../objects/trees/tree.js';
import { parseExternal, resolveExternal } from '../../svn/externals.js';
import { folded } from '../../vcs/names.js';
import type { TargetRules } from '../../vcs/target.js';
import { assertRealContents } from './real-contents.js';

const ANY_URL = 'svn://host/repository';

/** Throws a `Refusal` if Subversion cannot take the change from one tree to another. */
export function assertSendable(before: DirNode, after: DirNode, view: BranchView): void {
  const rules = view.rules.target;
  const externalsFile = view.externalsFile;
  const changes = [...diffTrees(before, after)];
  assertRealContents(changes, after, view);
  for (const change of changes) {
    if (change.after && rules.foldsFiles && hasTwin(after, change.path)) throw cannotSend(change.path, 'case-twin');
    if (!change.after || change.before?.mode === change.after.mode || view.isGenerated(change.path)) continue;
    assertHoldable(change.path, change.after, rules);
    if (!view.rules.shows(change.path)) throw cannotSend(change.path, 'filtered');
  }
  if (externalsFile === undefined || isSame(nodeAt(before, externalsFile), nodeAt(after, externalsFile))) return;
  const old = readExternals(nodeAt(before, externalsFile), externalsFile);
  for (const [dir, value] of readExternals(nodeAt(after, externalsFile), externalsFile)) {
    if (value !== old.get(dir)) assertDefinitions(externalsFile, value, old.get(dir) ?? '');
    assertHoldable(dir, undefined, rules);
    const file = [...ancestorsOf(dir), dir].find((path) => nodeAt(after, path)?.kind === 'file');
    if (file !== undefined)
      throw badExternals(`${externalsFile} gives ${toText(dir)} externals, but ${toText(file)} is a file`);
  }
}

/** The server takes any value, but one bad line breaks everyone's checkout. Lines that were there before may stay. */
function assertDefinitions(file: Bytes, value: Bytes, old: Bytes): void {
  const known = new Set(old.split('\n'));
  const targets = new Set<string>();
  for (const line of value.split('\n')) {
    try {
      const external = parseExternal(toText(line));
      if (external) resolveExternal(external.url, ANY_URL, ANY_URL);
      if (external && targets.size === targets.add(external.directory).size)
        throw new BridgeError('usage', 'its target is named twice');
    } catch (error) {
      if (!hasCode(error, 'usage')) throw error;
      if (!known.has(line)) throw badExternals(`${file} has the line "${toText(line)}", but ${error.message}`);
    }
  }
}

function assertHoldable(path: Bytes, file: FileNode | undefined, rules: TargetRules): void {
  const names = splitPath(path);
  if (file?.mode === 'submodule') throw cannotSend(path, 'submodule');
  if (!isText(path)) throw cannotSend(path, 'not-utf-8');
  if (/[\0-\x1f\x7f]/.test(path)) throw cannotSend(path, 'control-character');
  if (names.includes('.svn')) throw cannotSend(path, 'svn-directory');
  if (names.some((name, index) => rules.refuses(name, index === names.length - 1 && file ? file.mode : 'directory'))) {
    throw cannotSend(path, 'reserved-name');
  }
}

function hasTwin(root: DirNode, path: Bytes): boolean {
  const alike = (nodes: TreeNode[], name: Bytes): TreeNode[] =>
    nodes.flatMap((node) => (node.kind === 'directory' ? (foldedEntries(node).get(folded(name)) ?? []) : []));
  return splitPath(path).reduce(alike, [root]).length > 1;
}

const foldings = new WeakMap<DirNode, Map<string, TreeNode[]>>();

function foldedEntries(directory: DirNode): Map<string, TreeNode[]> {
  if (!foldings.has(directory)) {
    const groups = new Map<string, TreeNode[]>();
    for (const [name, node] of directory.entries()) addTo(groups, folded(name), node);
    foldings.set(directory, groups);
  }
  return foldings.get(directory)!;
}

function cannotSend(path: Bytes, why: Unsendable): Refusal {
  return new Refusal({ code: 'unsendable', path: toText(path), why });
}

function badExternals(problem: string): Refusal {
  return new Refusal({ code: 'bad-externals', problem });
}
