// A file's text is a blob, or with Git LFS an object beside the repository.
import type { Content } from '../../base/content/content.js';
import { pointerText } from '../../objects/lfs-pointer.js';
import { objectId, type ObjectId } from '../../objects/object.js';
import type { ObjectStore } from '../../objects/store.js';
import type { SvnFile } from './svn-node.js';

export function textOf({ blob, lfs }: Pick<SvnFile, 'blob' | 'lfs'>, objects: ObjectStore): Content {
  return lfs ? objects.lfs!.read(lfs) : objects.read(blob);
}

/** Whether a tree's entry stands for a file's text. */
export function isTextOf({ blob, link, lfs }: SvnFile, id: ObjectId): boolean {
  return id === (link ?? blob) || (!link && lfs !== undefined && id === objectId('blob', pointerText(lfs)));
}
