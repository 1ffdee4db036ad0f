// `.hgtags` has a line for each tag: a node, a space and the name. A later line overrides an earlier one.
import { type Bytes, compareBytes, fromBuffer, toBuffer } from '../../base/bytes.js';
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

/** A tag outranks the values that come before it in one file, wherever else they stand. So those that it `supersedes` do. */
export function formatTags(tags: Tags, supersedes: [Bytes, CommitId][]): Buffer {
  const sorted = [...tags].filter(([, node]) => node !== NULL_NODE).sort(([a], [b]) => compareBytes(a, b));
  const lineOf = ([name, node]: [Bytes, CommitId]): Bytes => `${node} ${name}\n`;
  const older = new Set(supersedes.filter(([name]) => (tags.get(name) ?? NULL_NODE) !== NULL_NODE).map(lineOf));
  return toBuffer([...[...older].sort(), ...sorted.map(lineOf)].join(''));
}
