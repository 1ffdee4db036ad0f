// Files that only stand for something that is kept elsewhere, or that are not finished.
import { type Bytes, fromBuffer, isText, toText } from '../../base/bytes.js';
import { contentOf, EMPTY_CONTENT, MEMORY_LIMIT, readAll } from '../../base/content/content.js';
import { isWithin, nameOf, relativeTo } from '../../base/paths.js';
import { Refusal } from '../../base/waiting/refusal.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { attributesFor } from '../../clone/translate/eol-style.js';
import { markersIn } from '../../clone/translate/generated-lines.js';
import { isPointerText } from '../../objects/lfs-pointer.js';
import type { Attributes } from '../../objects/trees/attributes.js';
import { readExternals } from '../../objects/trees/externals-file.js';
import { type DirNode, type FileChange, type FileNode, nodeAt } from '../../objects/trees/tree.js';
import { externalTargets } from '../../svn/externals.js';
import { LAST_MARKER } from '../../vcs/hand-merge.js';

/** Throws a `Refusal` if a change would give Subversion a pointer, a stand-in, a half-merged file or a checked-out external. */
export function assertRealContents(changes: FileChange[], tree: DirNode, view: BranchView): void {
  const { standInDirectory } = view.rules.target;
  const attributesOf = attributesFor(tree, view);
  let externals: Bytes[] | undefined;
  for (const { path, before, after } of changes) {
    if (!after || after.mode === 'submodule' || after.id === before?.id) continue;
    if (standInDirectory && isWithin(path, standInDirectory))
      throw new Refusal({ code: 'stand-in', path: toText(relativeTo(path, standInDirectory)) });
    const text = textOf(after);
    if (isPointerText(contentOf(text)))
      throw new Refusal({ code: view.rules.attributes?.usesLfs ? 'lfs-missing' : 'lfs-pointer', path: toText(path) });
    if (after.isDamaged?.()) throw new Refusal({ code: 'lfs-missing', path: toText(path) });
    // A whole section is gone from the tree by now, so a new marker is what is left of a broken one.
    const isShared = view.rules.sharedFiles.includes(nameOf(path));
    if (isShared && markersIn(fromBuffer(text)) > markersIn(before ? fromBuffer(textOf(before)) : ''))
      throw new Refusal({ code: 'generated-lines', path: toText(path) });
    if (before && hasMarker(text) && !hasMarker(textOf(before)))
      throw new Refusal({ code: 'half-merged', path: toText(path) });
    if (isReencoded(text, attributesOf(path)) && !(before && isReencoded(textOf(before), attributesOf(path))))
      throw new Refusal({ code: 're-encoded', path: toText(path) });
    if (before) continue;
    externals ??= externalsIn(tree, view).filter((target) => !view.nodeAt(target));
    const external = externals.find((target) => isWithin(path, target));
    if (external) throw new Refusal({ code: 'external-files', path: toText(external) });
  }
}

/** Empty for a file that is too large to be a pointer or to have been merged. */
function textOf(file: FileNode): Buffer {
  const content = file.mode === 'submodule' ? EMPTY_CONTENT : file.content();
  const text = readAll(content.size <= MEMORY_LIMIT ? content : EMPTY_CONTENT);
  content.close();
  return text;
}

/** Whether a text is the UTF-8 that Git has made of a file in another encoding. A clone of the bridge's turns that off. */
function isReencoded(text: Buffer, attributes: Attributes): boolean {
  const encoding = attributes.get('working-tree-encoding');
  if (typeof encoding !== 'string' || /^(utf-?8)?$/i.test(encoding)) return false;
  const isUnchanged = text.length === 0 || (!/^(utf|ucs)/i.test(encoding) && text.every((byte) => byte < 0x80));
  return !isUnchanged && !text.includes(0) && isText(fromBuffer(text));
}

function hasMarker(text: Buffer): boolean {
  return text.includes(`\n${LAST_MARKER}`);
}

/** Where the externals that a tree defines are checked out. */
function externalsIn(tree: DirNode, { externalsFile }: BranchView): Bytes[] {
  return externalsFile === undefined ? [] : externalTargets(readExternals(nodeAt(tree, externalsFile), externalsFile));
}
