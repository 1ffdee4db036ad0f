import { type Bytes, isText, toText } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { ancestorsOf, splitPath } from '../../base/paths.js';
import type { Unsendable } from '../../base/waiting/obstacle.js';
import { Refusal } from '../../base/waiting/refusal.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { readExternals } from '../../objects/trees/externals-file.js';
import { diffTrees, type DirNode, type FileNode, isSame, nodeAt, type TreeNode } from '../../objects/trees/tree.js';
import { problemWithExternals } from '../../svn/externals.js';
import { folded } from '../../vcs/names.js';
import type { TargetRules } from '../../vcs/target.js';
import { assertRealContents } from './real-contents.js';

/** Throws a `Refusal` if Subversion cannot take the change from one tree to another. */
export function assertSendable(before: DirNode, after: DirNode, view: BranchView): void {
  const rules = view.rules.target;
  const externalsFile = view.externalsFile;
  const changes = [...diffTrees(before, after)];
  assertRealContents(changes, after, view);
  for (const change of changes) {
    if (change.after && rules.subrepositoryFiles?.includes(change.path)) throw cannotSend(change.path, 'subrepository');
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

function assertDefinitions(file: Bytes, value: Bytes, old: Bytes): void {
  const problem = problemWithExternals(value, old);
  if (problem) throw badExternals(`${file} has ${problem}`);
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
