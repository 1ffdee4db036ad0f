// The attribute files that Subversion itself holds.
import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { readAll } from '../../base/content/content.js';
import { parentOf, splitPath } from '../../base/paths.js';
import { textOf } from '../../clone/state/texts.js';
import type { OwnAttributes } from '../../clone/translate/attribute-rules.js';
import { canTakeLines } from '../../clone/translate/generated-lines.js';
import type { ObjectId } from '../../objects/object.js';
import type { ObjectStore } from '../../objects/store.js';
import { ATTRIBUTES_FILE, parseAttributes, type AttributeFile } from '../../objects/trees/attributes.js';
import { DraftDir } from './draft.js';

const parsed = recentOnes<ObjectId, AttributeFile>(256);

export function attributeFileIn(draft: DraftDir, objects: ObjectStore): AttributeFile | undefined {
  const file = draft.child(ATTRIBUTES_FILE);
  if (file?.kind !== 'file' || file.link) return undefined;
  if (!parsed.has(file.blob)) {
    const text = textOf(file, objects);
    parsed.set(file.blob, parseAttributes(canTakeLines(text) ? fromBuffer(readAll(text)) : ''));
  }
  return parsed.get(file.blob);
}

/** Those above a file that a revision is changing, as far as they have arrived. */
export function attributesAbove(root: DraftDir, path: Bytes, objects: ObjectStore): OwnAttributes {
  const files = new Map<Bytes, AttributeFile>();
  let draft = root;
  for (const name of splitPath(parentOf(path))) {
    const inner = draft.changes.get(name);
    if (!(inner instanceof DraftDir)) break;
    draft = inner;
    const file = attributeFileIn(draft, objects);
    if (file) files.set(draft.path, file);
  }
  const top = attributeFileIn(root, objects);
  return top ? files.set('', top) : files;
}
