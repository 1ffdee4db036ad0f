import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { unlessMissing, writeDurably } from '../../base/files.js';
import { nameOf, parentOf } from '../../base/paths.js';
import type { ObjectId } from '../../objects/object.js';
import { ATTRIBUTES_FILE } from '../../tree/attributes.js';
import { diffTrees } from '../../tree/tree.js';
import type { CommitId } from '../commit.js';
import type { History } from '../history.js';

/** Directories with their attribute files, each after those above it. */
export type AttributeFiles = [Bytes, ObjectId][];

interface Saved {
  sets: AttributeFiles[];
  /** A name, its commit, and the number of its set. */
  heads: [Bytes, CommitId, number][];
}

/**
 * The attribute files of named commits; equal sets are one object. The answer is kept for the next run, which then
 * reads only the trees that have changed.
 */
export function attributeFilesOf(
  heads: Map<Bytes, CommitId>,
  history: History,
  bridgeDir: string,
): Map<CommitId, AttributeFiles> {
  const cache = path.join(bridgeDir, 'attributes.json');
  const old = unlessMissing(() => fs.readFileSync(cache, 'utf8'));
  const saved = JSON.parse(old ?? '{"sets":[],"heads":[]}') as Saved;
  const earlier = new Map(saved.heads.map(([name, commit]) => [name, commit]));
  const known = new Map(saved.heads.map(([, commit, set]) => [commit, saved.sets[set]]));
  const distinct = new Map(saved.sets.map((set) => [JSON.stringify(set), set]));
  let previous: CommitId | undefined;
  for (const [name, commit] of heads) {
    if (!known.has(commit)) {
      const base = [earlier.get(name), previous].find((id) => id && history.hasCommit(id));
      const set = withChanges(base ? known.get(base)! : [], history, base, commit);
      const key = JSON.stringify(set);
      known.set(commit, distinct.get(key) ?? distinct.set(key, set).get(key)!);
    }
    previous = commit;
  }
  const found = new Map([...heads.values()].map((commit) => [commit, known.get(commit)!]));
  const sets = [...new Set(found.values())];
  const text = JSON.stringify({
    sets,
    heads: [...heads].map(([name, commit]) => [name, commit, sets.indexOf(found.get(commit)!)]),
  } satisfies Saved);
  if (text !== old) writeDurably(cache, text);
  return found;
}

function withChanges(
  files: AttributeFiles,
  history: History,
  from: CommitId | undefined,
  to: CommitId,
): AttributeFiles {
  const result = new Map(files);
  for (const { path: file, after } of diffTrees(history.treeOf(from), history.treeOf(to))) {
    if (nameOf(file) !== ATTRIBUTES_FILE) continue;
    if (after?.mode === 'file' || after?.mode === 'executable') result.set(parentOf(file), after.id);
    else result.delete(parentOf(file));
  }
  return [...result].sort(([a], [b]) => (a < b ? -1 : 1));
}
