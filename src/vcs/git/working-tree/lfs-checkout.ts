// Git holds all that a filter gives it in memory. So the bridge checks out pointers, and fills in the contents itself.
import fs from 'node:fs';
import { fromBuffer, toBuffer, type Bytes } from '../../../base/bytes.js';
import { below, statBelow } from '../../../base/system/files.js';
import { LONGEST_POINTER, parsePointer } from '../../../objects/lfs-pointer.js';
import type { ObjectStore } from '../../../objects/store.js';
import { isPlain, withRealContent, type FileChange, type FileNode } from '../../../objects/trees/tree.js';
import { writeContent } from '../../hand-merge.js';
import { plumbing } from '../git-command.js';

/** Options under which a checkout leaves pointers as they are. */
export const KEEPING_POINTERS = ['-c', 'filter.lfs.process=git-lfs filter-process --skip'];

/** Puts the real contents in place of the pointers that an update has just written. */
export async function fillPointers(root: string, changes: FileChange[], objects: ObjectStore): Promise<void> {
  const files = new Map(changes.flatMap(({ path, after }) => (after && isPlain(after) ? [[path, after]] : [])));
  if (files.size === 0) return;
  const answer = await plumbing(root, ['check-attr', '-z', '--stdin', 'filter'], listOf([...files.keys()]));
  const filled: Bytes[] = [];
  for (const [, path, filter] of fromBuffer(answer).matchAll(/([^\0]*)\0filter\0([^\0]*)\0/g)) {
    const file = files.get(path)!;
    const pointer = filter === 'lfs' && isAsCommitted(root, path, file) ? parsePointer(file.content()) : undefined;
    const content = pointer && objects.lfs!.find(pointer);
    if (!content) continue;
    writeContent(below(root, path), content);
    filled.push(path);
  }
  if (filled.length > 0) await plumbing(root, ['update-index', '-z', '--stdin'], listOf(filled));
}

/** A change with each version in the form that an interrupted update may have left on disk. */
export function asOnDisk(root: string, { path, before, after }: FileChange, objects: ObjectStore): FileChange {
  const formOf = (file?: FileNode): FileNode | undefined =>
    file && objects.lfs && isPlain(file) && !isAsCommitted(root, path, file) ? withRealContent(file, objects) : file;
  return { path, before: formOf(before), after: formOf(after) };
}

function isAsCommitted(root: string, path: Bytes, file: FileNode): boolean {
  const stat = statBelow(root, path);
  if (!stat?.isFile() || stat.size > LONGEST_POINTER) return false;
  // An attribute may have given its lines CRLF.
  const text = fs.readFileSync(below(root, path), 'latin1').replaceAll('\r\n', '\n');
  return text === fromBuffer(file.content().read(0, LONGEST_POINTER));
}

function listOf(paths: Bytes[]): Buffer {
  return toBuffer(paths.map((path) => `${path}\0`).join(''));
}
