import type { Bytes } from '../base/bytes.js';
import type { Content } from '../base/content.js';
import { objectId } from '../objects/object.js';
import { isTranslated, storedText } from '../translate/stored-text.js';
import { destinationsBy, type PathCopy } from '../tree/renames.js';
import { asFile, diffTrees, isSame, nodeAt, withNodes, type DirNode, type FileNode } from '../tree/tree.js';
import { BranchView } from './branch-view.js';

/**
 * Brings the base and the local side to the form in which Subversion would store them, so that nobody conflicts with
 * their own line endings or keywords, or over a file that the bridge makes.
 */
export function inStoredForm(
  base: DirNode,
  svn: DirNode,
  local: DirNode,
  view: BranchView,
  copies: { svn: PathCopy[]; local: PathCopy[] },
  scratch: string,
): { base: DirNode; local: DirNode } {
  const own = view.ownFiles.map((name) => [name, nodeAt(svn, name)] as const);
  if (isSame(base, svn)) return { base, local: own.length > 0 ? withNodes(local, own) : local };
  const changed = new Set([...diffTrees(base, local), ...diffTrees(base, svn)].map(({ path }) => path));
  const sources = new Map(copies.local.map(({ from, to }) => [to, from]));
  const destinationsOf = destinationsBy(copies.svn);
  // A file that either side has renamed has its properties under its other name.
  const propsOf = (path: Bytes): ReadonlyMap<Bytes, Bytes> =>
    view.propsAt([path, ...destinationsOf(path), sources.get(path) ?? path].find((each) => view.nodeAt(each)) ?? path);
  // A file that only the local side changed is left to be stored when it is sent, under the properties that it has then.
  const isUntouched = (path: Bytes): boolean => !!nodeAt(base, path) && isSame(nodeAt(base, path), nodeAt(svn, path));
  const translated = [...changed].filter((path) => isTranslated(propsOf(path)) && !isUntouched(path));
  const convert = (tree: DirNode): DirNode => {
    const edits = translated.flatMap((path) => {
      const file = asFile(nodeAt(tree, path));
      return file && file.id !== nodeAt(svn, path)?.id ? [[path, stored(file, propsOf(path), scratch)] as const] : [];
    });
    return edits.length + own.length > 0 ? withNodes(tree, [...edits, ...own]) : tree;
  };
  return { base: convert(base), local: convert(local) };
}

/** The tree that sending a change will leave, as far as the properties that its files have now can tell. */
export function onceStored(before: DirNode, after: DirNode, view: BranchView, scratch: string): DirNode {
  const edits = [...diffTrees(before, after)]
    .filter((change) => change.after && isTranslated(view.propsAt(change.path)))
    .map((change) => [change.path, stored(change.after!, view.propsAt(change.path), scratch)] as const);
  return edits.length > 0 ? withNodes(after, edits) : after;
}

function stored(file: FileNode, props: ReadonlyMap<Bytes, Bytes>, scratch: string): FileNode {
  if (file.mode === 'symlink' || file.mode === 'submodule') return file;
  const content = (): Content => storedText(file.content(), props, scratch).content;
  return { ...file, id: objectId('blob', content()), content };
}
