import type { Bytes } from '../../../base/bytes.js';
import { addTo } from '../../../base/collections.js';
import { EMPTY_TREE, type ObjectId } from '../../../objects/object.js';
import type { ObjectStore } from '../../../objects/store.js';
import type { TreeEntry } from '../../../objects/tree-object.js';

/** Gives what to keep under an id, knowing the object that is there. */
type Update<T> = (value: T, present: ObjectId | undefined) => TreeEntry;

/** Updates a tree whose files are named by ids, fanned out by their first two digits as Git's notes are. */
export function updateIdTree<T>(
  store: ObjectStore,
  root: ObjectId,
  values: Map<string, T>,
  update: Update<T>,
): ObjectId {
  if (values.size === 0) return root;
  const top = store.readTree(root);
  const topChanges = new Map<Bytes, TreeEntry | undefined>();
  const folders = new Map<string, string[]>();
  for (const id of values.keys()) addTo(folders, id.slice(0, 2), id);
  for (const [folder, ids] of folders) {
    const base = top.get(folder)?.id ?? EMPTY_TREE;
    const present = store.readTree(base);
    const changes = new Map<Bytes, TreeEntry>();
    for (const id of ids) changes.set(id.slice(2), update(values.get(id)!, present.get(id.slice(2))?.id));
    topChanges.set(folder, { mode: 'directory', id: store.editTree(base, changes) });
  }
  return store.editTree(root, topChanges);
}
