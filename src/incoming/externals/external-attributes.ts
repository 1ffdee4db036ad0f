// Where externals meet Git's attributes: the files above one decide what of it goes to LFS, and a file external has its
// generated line in a directory that is not its own.
import { compareBytes, fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { contentOf, readAll } from '../../base/content/content.js';
import { joinPath, nameOf, parentOf } from '../../base/paths.js';
import { escapeGlob } from '../../base/text/wildcard.js';
import type { Graph } from '../../clone/graph.js';
import type { Graft } from '../../clone/state/grafts.js';
import { NEW_DIR } from '../../clone/state/svn-node.js';
import type { OwnAttributes } from '../../clone/translate/attribute-rules.js';
import { canTakeLines, joinShared, splitShared } from '../../clone/translate/generated-lines.js';
import type { ObjectId } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import { ATTRIBUTES_FILE, quotePattern } from '../../objects/trees/attributes.js';
import { asFile, nodeAt, storedTree } from '../../objects/trees/tree.js';
import { DraftDir } from '../texts/draft.js';
import { attributeFileIn } from '../texts/own-attributes.js';
import type { IncomingNode } from './stored-contents.js';

/** Subversion's own attribute files above a place. `key` differs where they do. */
export interface Above {
  attributes: OwnAttributes;
  key: Bytes;
}

export const NOTHING_ABOVE: Above = { attributes: new Map(), key: '' };

/** Takes in what a directory has under the name of the attribute file. */
export function withAttributeFile(
  { state, rules, history }: Graph,
  above: Above,
  dir: Bytes,
  node: IncomingNode | undefined,
): Above {
  if (node?.kind !== 'file' || !rules.attributes?.usesLfs || !rules.shows(joinPath(dir, ATTRIBUTES_FILE))) return above;
  const draft = new DraftDir(state.nodes, dir, NEW_DIR, true);
  draft.changes.set(ATTRIBUTES_FILE, node);
  const file = attributeFileIn(draft, history.objects);
  return file
    ? { attributes: new Map(above.attributes).set(dir, file), key: `${above.key}${node.blob}${dir.length} ` }
    : above;
}

/** The generated line that a tree has for one of its files. */
export function lineIn({ rules, history }: Graph, tree: ObjectId, path: Bytes): Bytes | undefined {
  const file = rules.attributes && asFile(nodeAt(storedTree(history.objects, tree), attributeFileFor(path)));
  const start = `${quotePattern(`/${escapeGlob(nameOf(path))}`)} `;
  const general = rules.attributes?.rootLines() ?? [];
  return file && splitShared(file.content())?.lines.find((line) => line.startsWith(start) && !general.includes(line));
}

/** Adds the lines of file externals to a tree. */
export function withLines({ rules, history: { objects } }: Graph, tree: ObjectId, grafts: Graft[]): ObjectId {
  const wanted = new Map<Bytes, Bytes[]>();
  for (const { place, line } of grafts) if (line) addTo(wanted, attributeFileFor(place), line);
  const edits = [...wanted].flatMap(([path, lines]): [Bytes, TreeEntry][] => {
    const node = nodeAt(storedTree(objects, tree), path);
    const text = node?.kind === 'file' && node.mode !== 'symlink' ? node.content() : undefined;
    const shared = text && splitShared(text);
    if (node && !shared && !(text && canTakeLines(text))) return [];
    const general = path === ATTRIBUTES_FILE ? rules.attributes!.rootLines() : [];
    const single = [...new Set([...(shared?.lines.slice(general.length) ?? []), ...lines])].sort(compareBytes);
    const own = shared ? shared.own : text && fromBuffer(readAll(text));
    const id = objects.write('blob', contentOf(toBuffer(joinShared({ lines: [...general, ...single], own })!)));
    return [[path, { mode: asFile(node)?.mode ?? 'file', id }]];
  });
  return objects.editPaths(tree, edits);
}

export function attributeFileFor(path: Bytes): Bytes {
  return joinPath(parentOf(path), ATTRIBUTES_FILE);
}
