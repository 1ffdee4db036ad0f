// Lets `verify` go from one commit to the next at the cost of what changed, not of the whole tree.
import type { Bytes } from '../../base/bytes.js';
import { ancestorsOf, splitPath } from '../../base/paths.js';
import { HeldFiles } from '../../clone/translate/held-files.js';
import type { TreeRules } from '../../clone/translate/tree-rules.js';
import { asFile, diffTrees, nodeAt, type DirNode } from '../../objects/trees/tree.js';
import type { TreeDifference } from '../../svn/reading.js';

/** Whether each file of a tree depends on Subversion's file at that path alone. The externals file is the exception. */
export function isFileByFile({ placeholder, ignoreFile, sharedFiles, writesExternals }: TreeRules): boolean {
  return !placeholder && !ignoreFile && sharedFiles.length === 0 && !writesExternals;
}

/**
 * Whether two trees differ exactly as the server says that their directories do. If the first is right, so is then the
 * second. False also where that is not plain to see, and a whole listing must tell.
 */
export function isSameChange(
  [before, after]: DirNode[],
  theirs: TreeDifference,
  rules: TreeRules,
  held: HeldFiles,
): boolean {
  const { files, deleted, directoryProps, hasAbsent } = theirs;
  const { externalsFile } = rules.target;
  const mayDropExternals = (path: Bytes): boolean => path === externalsFile || !asFile(nodeAt(before, path));
  if (hasAbsent || directoryProps.has('svn:externals')) return false;
  if (nodeAt(before, externalsFile) && deleted.some(mayDropExternals)) return false;
  const gone = new Set(deleted);
  const isGone = (path: Bytes): boolean => [...ancestorsOf(path), path].some((each) => gone.has(each));
  for (const change of diffTrees(before, after))
    if (!files.has(change.path) && (change.after || !isGone(change.path))) return false;
  for (const path of deleted)
    for (const left of diffTrees(undefined, nodeAt(after, path), path)) if (!files.has(left.path)) return false;
  return [...files].every(([path, { isNew, props, md5 }]) => {
    const file = asFile(nodeAt(after, path));
    if (!rules.shows(path)) return !file;
    const old = isNew ? 'file' : asFile(nodeAt(before, path))?.mode;
    const isRefused = splitPath(path).some((name) => rules.target.refuses(name, 'directory'));
    if (!file || isRefused || old === 'symlink' || props.has('svn:special')) return false;
    const mode = !props.has('svn:executable') ? old : props.get('svn:executable') === undefined ? 'file' : 'executable';
    return file.mode === mode && held.hasText(file, md5);
  });
}
