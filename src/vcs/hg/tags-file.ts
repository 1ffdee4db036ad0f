// `.hgtags` has a line for each tag: a node, a space and the name. A later line overrides an earlier one.
import { compareBytes, fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
import { readAll } from '../../base/content/content.js';
import { asFile, type DirNode } from '../../objects/trees/tree.js';
import type { CommitId } from '../commit.js';
import { NULL_NODE } from './revision.js';

export const TAGS_FILE = '.hgtags';

export type Tags = Map<Bytes, CommitId>;

export function tagsIn(tree: DirNode): Tags {
  const file = asFile(tree.entries().get(TAGS_FILE));
  const lines = file ? fromBuffer(readAll(file.content())).matchAll(/^([0-9a-f]{40}) +([^\r\n]*[^\r\n ])/gm) : [];
  return new Map([...lines].map(([, node, name]) => [name, node]));
}

export function formatTags(tags: Tags): Buffer {
  const sorted = [...tags].filter(([, node]) => node !== NULL_NODE).sort(([a], [b]) => compareBytes(a, b));
  return toBuffer(sorted.map(([name, node]) => `${node} ${name}\n`).join(''));
}
