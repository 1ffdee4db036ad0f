import { isText, toText, type Bytes } from '../base/bytes.js';
import { BridgeError, hasCode } from '../base/errors.js';
import { ancestorsOf, splitPath } from '../base/paths.js';
import { parseExternal, resolveExternal } from '../svn/externals.js';
import type { TargetRules } from '../target/target.js';
import { readExternals } from '../tree/externals-file.js';
import { diffTrees, isSame, nodeAt, type DirNode, type FileNode } from '../tree/tree.js';
import { BranchView } from './branch-view.js';

const ANY_URL = 'svn://host/repository';

/** Throws a `refused` error if Subversion cannot take the change from one tree to another. */
export function assertSendable(before: DirNode, after: DirNode, view: BranchView): void {
  const [rules, externalsFile] = [view.rules.target, view.externalsFile];
  for (const change of diffTrees(before, after)) {
    if (!change.after || change.before?.mode === change.after.mode || view.isGenerated(change.path)) continue;
    assertHoldable(change.path, change.after, rules);
    if (!view.rules.shows(change.path)) throw cannotSend(change.path, 'the filter of this clone leaves it out');
  }
  if (externalsFile === undefined || isSame(nodeAt(before, externalsFile), nodeAt(after, externalsFile))) return;
  const old = readExternals(nodeAt(before, externalsFile), externalsFile);
  for (const [dir, value] of readExternals(nodeAt(after, externalsFile), externalsFile)) {
    if (value !== old.get(dir)) assertDefinitions(externalsFile, value, old.get(dir) ?? '');
    assertHoldable(dir, undefined, rules);
    const file = [...ancestorsOf(dir), dir].find((path) => nodeAt(after, path)?.kind === 'file');
    if (file !== undefined) throw cannotSend(dir, `${externalsFile} gives it externals, but ${toText(file)} is a file`);
  }
}

/** The server takes any value, but one bad line breaks everyone's checkout. Lines that were there before may stay. */
function assertDefinitions(file: Bytes, value: Bytes, old: Bytes): void {
  const [known, targets] = [new Set(old.split('\n')), new Set<string>()];
  for (const line of value.split('\n')) {
    try {
      const external = parseExternal(toText(line));
      if (external) resolveExternal(external.url, ANY_URL, ANY_URL);
      if (external && targets.size === targets.add(external.directory).size)
        throw new BridgeError('usage', 'its target is named twice');
    } catch (error) {
      if (!hasCode(error, 'usage')) throw error;
      if (!known.has(line))
        throw new BridgeError(
          'refused',
          `${file} has the line "${toText(line)}", but ${error.message}.`,
          'Correct the file, commit it and sync again.',
        );
    }
  }
}

function assertHoldable(path: Bytes, file: FileNode | undefined, rules: TargetRules): void {
  const names = splitPath(path);
  if (file?.mode === 'submodule') throw cannotSend(path, 'it is a submodule');
  if (!isText(path)) throw cannotSend(path, 'its name is not UTF-8');
  if (/[\0-\x1f\x7f]/.test(path)) throw cannotSend(path, 'its name holds a control character');
  if (names.includes('.svn')) throw cannotSend(path, 'a .svn would break every Subversion checkout');
  if (names.some((name, index) => rules.refuses(name, index === names.length - 1 && file ? file.mode : 'directory'))) {
    throw cannotSend(path, 'no clone could hold its name');
  }
}

function cannotSend(path: Bytes, why: string): BridgeError {
  const hint = 'Rename or remove it, in a new commit or an amended one, then sync again.';
  return new BridgeError('refused', `${JSON.stringify(toText(path))} cannot go to Subversion: ${why}.`, hint);
}
