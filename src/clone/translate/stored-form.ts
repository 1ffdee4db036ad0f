import type { Bytes } from '../../base/bytes.js';
import type { Content } from '../../base/content/content.js';
import { objectId } from '../../objects/object.js';
import { endingAskedBy } from '../../objects/trees/attributes.js';
import { destinationsBy, type PathCopy } from '../../objects/trees/renames.js';
import {
  asFile,
  diffTrees,
  type DirNode,
  type FileNode,
  isPlain,
  isSame,
  nodeAt,
  withNodes,
} from '../../objects/trees/tree.js';
import type { BranchView } from './branch-view.js';
import { attributesFor, endingsIn, EOL_STYLE, isBinaryFile, takesCrlfStyle, withEolStyle } from './eol-style.js';
import { isAlike } from './real-tree.js';
import { isTranslated, storedText } from './stored-text.js';

/**
 * Brings the base and the local side to the form in which Subversion would store them, so that nobody conflicts with
 * their own line endings or keywords, or over a file that the bridge makes. Subversion's side changes only where a
 * file is about to get svn:eol-style.
 */
export function inStoredForm(
  base: DirNode,
  svn: DirNode,
  local: DirNode,
  view: BranchView,
  copies: { svn: PathCopy[]; local: PathCopy[] },
  scratch: string,
): { base: DirNode; svn: DirNode; local: DirNode } {
  const own = view.ownFiles.map((name) => [name, nodeAt(svn, name)] as const);
  if (isSame(base, svn)) return { base, svn, local: own.length > 0 ? withNodes(local, own) : local };
  const changed = new Set([...diffTrees(base, local), ...diffTrees(base, svn)].map(({ path }) => path));
  const sources = new Map(copies.local.map(({ from, to }) => [to, from]));
  const destinationsOf = destinationsBy(copies.svn);
  // A file that either side has renamed has its properties under its other name.
  const propsOf = (path: Bytes): ReadonlyMap<Bytes, Bytes> =>
    view.propsAt([path, ...destinationsOf(path), sources.get(path) ?? path].find((each) => view.nodeAt(each)) ?? path);
  // A file that only the local side changed is left to be stored when it is sent, under the properties that it has then.
  const isUntouched = (path: Bytes): boolean => !!nodeAt(base, path) && isSame(nodeAt(base, path), nodeAt(svn, path));
  const translated = [...changed].filter((path) => isTranslated(propsOf(path)) && !isUntouched(path));
  const attributesOf = attributesFor(local, view);
  const storedAt = (path: Bytes, file: FileNode): FileNode => {
    const props = new Map(propsOf(path));
    if (isPlain(file) && isBinaryFile(file.content(), attributesOf(path))) props.delete(EOL_STYLE);
    return stored(file, props, scratch);
  };
  const convert = (tree: DirNode): DirNode => {
    const edits = translated.flatMap((path) => {
      const file = asFile(nodeAt(tree, path));
      return file && file.id !== nodeAt(svn, path)?.id ? [[path, storedAt(path, file)] as const] : [];
    });
    return edits.length + own.length > 0 ? withNodes(tree, [...edits, ...own]) : tree;
  };
  // Subversion's side may have a pointer for what was committed as a file, or the other way round.
  const align = (tree: DirNode): DirNode => {
    const edits = [...changed].flatMap((path) => {
      const [file, theirs] = [tree, svn].map((each) => asFile(nodeAt(each, path)));
      return file?.id !== theirs?.id && isAlike(file, theirs, view.rules)
        ? [[path, { ...theirs!, mode: file!.mode }] as const]
        : [];
    });
    return edits.length > 0 ? withNodes(tree, edits) : tree;
  };
  const sides = { base: align(convert(base)), svn, local: align(convert(local)) };

  const normalised = [...diffTrees(base, local)]
    .filter(({ path, after }) => after && !isUntouched(path) && endingAskedBy(attributesOf(path)) === 'crlf')
    .filter(({ path, after }) => isPlain(after!) && takesCrlfStyle(after!.content(), propsOf(path), attributesOf(path)))
    .map(({ path }) => [path, ...destinationsOf(path), sources.get(path) ?? path]);
  return withCrlf(sides, normalised, scratch);
}

/**
 * Git commits an `eol=crlf` file with LF, whatever it had before. Where the versions of one differ in their endings, all
 * get those that it will be stored with. Each file is given by all its names.
 */
function withCrlf<Sides extends Record<string, DirNode>>(sides: Sides, files: Bytes[][], scratch: string): Sides {
  const versions = (tree: DirNode, paths: Bytes[]): [Bytes, FileNode][] =>
    paths.flatMap((path) => {
      const file = asFile(nodeAt(tree, path));
      return file && isPlain(file) ? [[path, file]] : [];
    });
  const isUneven = (paths: Bytes[]): boolean => {
    const all = Object.values(sides).flatMap((tree) => versions(tree, paths));
    return new Set(all.flatMap(([, file]) => [...endingsIn(file.content())])).size > 1;
  };
  const uneven = files.filter(isUneven).flat();
  if (uneven.length === 0) return sides;
  const convert = (tree: DirNode): DirNode =>
    withNodes(
      tree,
      versions(tree, uneven).map(([path, file]) => [path, stored(file, new Map([[EOL_STYLE, 'CRLF']]), scratch)]),
    );
  return Object.fromEntries(Object.entries(sides).map(([side, tree]) => [side, convert(tree)])) as Sides;
}

/** The tree that sending a change will leave, as far as the properties that its files have now can tell. */
export function onceStored(before: DirNode, after: DirNode, view: BranchView, scratch: string): DirNode {
  const attributesOf = attributesFor(after, view);
  const edits = [...diffTrees(before, after)].flatMap(({ path, after: file }) => {
    if (!file || !isPlain(file)) return [];
    const props = withEolStyle(file.content(), view.propsAt(path), attributesOf(path));
    return isTranslated(props) ? [[path, stored(file, props, scratch)] as const] : [];
  });
  return edits.length > 0 ? withNodes(after, edits) : after;
}

function stored(file: FileNode, props: ReadonlyMap<Bytes, Bytes>, scratch: string): FileNode {
  if (!isPlain(file)) return file;
  const content = (): Content => storedText(file.content(), props, scratch).content;
  return { ...file, id: objectId('blob', content()), content };
}
