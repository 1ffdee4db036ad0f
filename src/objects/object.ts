import type { Branded } from '../base/bytes.js';
import { digestOf, EMPTY_CONTENT, type Content } from '../base/content/content.js';
import { BridgeError } from '../base/errors.js';

/** The SHA-1 of an object's type, size and content, as 40 hexadecimal digits. */
export type ObjectId = Branded<'object'>;

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

export interface StoredObject {
  type: ObjectType;
  content: Content;
}

/** The numbers that stand for entry types in a pack. */
export const PACK_TYPES = { commit: 1, tree: 2, blob: 3, tag: 4, offsetDelta: 6, idDelta: 7 } as const;

export function objectId(type: ObjectType, content: Content): ObjectId {
  return digestOf('sha1', content, `${type} ${content.size}\0`);
}

export const EMPTY_TREE = objectId('tree', EMPTY_CONTENT);
export const EMPTY_BLOB = objectId('blob', EMPTY_CONTENT);

export const MENDING_OBJECTS =
  'Run `revbridge rebuild`. If that does not repair it, restore the repository from a backup, or clone again.';

export function damaged(what: string): BridgeError {
  return new BridgeError('target', `${what} is damaged.`, MENDING_OBJECTS);
}
