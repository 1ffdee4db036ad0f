import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../../base/bytes.js';
import { recentOnes } from '../../../base/collections.js';
import { readAll } from '../../../base/content/content.js';
import { isWithin, joinPath, relativeTo } from '../../../base/paths.js';
import { unlessMissing, writeDurably } from '../../../base/system/files.js';
import { parseJson } from '../../../base/text/json.js';
import type { ObjectId } from '../../../objects/object.js';
import type { ObjectStore } from '../../../objects/store.js';
import { directoriesAnd, type TreeEntry } from '../../../objects/tree-object.js';
import { ATTRIBUTES_FILE } from '../../../objects/trees/attributes.js';
import type { CommitId } from '../../commit.js';
import type { History } from '../../history.js';

/** Directories with their attribute files, each after those above it. */
export type AttributeFiles = [Bytes, ObjectId][];

const MOST_TREES = 100_000;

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
  plain: Set<CommitId>,
  history: History,
  bridgeDir: string,
): Map<CommitId, AttributeFiles> {
  const cache = path.join(bridgeDir, 'attributes.json');
  const old = unlessMissing(() => fs.readFileSync(cache, 'utf8'));
  const saved = (parseJson(old ?? '') ?? { sets: [], heads: [] }) as Saved;
  const earlier = new Map(saved.heads.map(([name, commit]) => [name, commit]));
  const known = new Map(saved.heads.map(([, commit, set]) => [commit, saved.sets[set]]));
  const distinct = new Map(saved.sets.map((set) => [JSON.stringify(set), set]));
  const finder = new AttributeFinder(history.objects);
  for (const [name, commit] of heads) {
    if (!known.has(commit)) {
      const base = earlier.get(name);
      const since = base && history.hasCommit(base) ? history.readCommit(base).tree : undefined;
      const find = (): AttributeFiles =>
        finder.filesIn(history.readCommit(commit).tree, since ? { tree: since, files: known.get(base!)! } : undefined);
      const set = plain.has(commit) ? [] : find();
      const key = JSON.stringify(set);
      known.set(commit, distinct.get(key) ?? distinct.set(key, set).get(key)!);
    }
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

/** A tree whose attribute files are known. */
interface Known {
  tree: ObjectId;
  files: AttributeFiles;
}

/** Reads each tree once, however many branches and tags have it. */
class AttributeFinder {
  private readonly seen = recentOnes<ObjectId, AttributeFiles>(MOST_TREES);

  constructor(private readonly objects: ObjectStore) {}

  filesIn(tree: ObjectId, earlier?: Known): AttributeFiles {
    const files = tree === earlier?.tree ? earlier.files : (this.seen.get(tree) ?? this.search(tree, earlier));
    this.seen.set(tree, files);
    return files;
  }

  private search(tree: ObjectId, earlier?: Known): AttributeFiles {
    const entriesOf = (id: ObjectId): Map<Bytes, TreeEntry> =>
      directoriesAnd(ATTRIBUTES_FILE, readAll(this.objects.read(id)));
    const old = earlier && entriesOf(earlier.tree);
    const files: AttributeFiles = [];
    for (const [name, { mode, id }] of entriesOf(tree)) {
      if (mode === 'file' || mode === 'executable') files.push(['', id]);
      if (mode !== 'directory') continue;
      const before = old?.get(name);
      const inner = (): AttributeFiles =>
        earlier!.files.filter(([dir]) => isWithin(dir, name)).map(([dir, blob]) => [relativeTo(dir, name), blob]);
      const known = before?.mode === 'directory' ? { tree: before.id, files: inner() } : undefined;
      for (const [dir, blob] of this.filesIn(id, known)) files.push([joinPath(name, dir), blob]);
    }
    return files.sort(([a], [b]) => (a < b ? -1 : 1));
  }
}
