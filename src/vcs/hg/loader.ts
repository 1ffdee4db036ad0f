import fs from 'node:fs';
import path from 'node:path';
import { fromBuffer, fromText, toBuffer, type Bytes } from '../../base/bytes.js';
import { chunksOf, contentOf } from '../../base/content/content.js';
import { EMPTY_TREE } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import type { PathCopy } from '../../objects/trees/renames.js';
import type { CommitId } from '../commit.js';
import { ChangegroupReader, unwrapBundle2 } from './changegroup-reader.js';
import { extensionsNeededBy, type CommandServer } from './command-server.js';
import type { HistoryStore, StoredChangeset } from './history-store.js';
import { diffManifests, entryIn } from './manifest.js';
import { copySourceIn, NULL_NODE, prefixIn, withoutNull, type NodeId } from './revision.js';

const FIRST_LOOK = 50;

/** Copies the changesets that the store lacks, up to some heads, by way of one bundle. Gives their ids. */
export async function loadChangesets(hg: CommandServer, store: HistoryStore, heads: CommitId[]): Promise<CommitId[]> {
  const unknown = heads.filter((id) => !store.changeset(id));
  if (unknown.length === 0) return [];
  const bases = await knownBelow(hg, store, unknown);
  const directory = store.makeScratchDirectory();
  try {
    const file = path.join(directory, 'changesets.hg');
    const range = [
      ...unknown.map((id) => `--rev=${id}`),
      ...(bases.length > 0 ? bases : ['null']).map((id) => `--base=${id}`),
    ];
    // In version 1, Mercurial gives the first manifest a wrong base if a changeset has no files at all. With the lfs
    // extension it writes nothing older than 3, and a large file comes as its pointer.
    const version = extensionsNeededBy(hg.root).includes('lfs') ? 3 : 2;
    await hg.run(['bundle', '--hidden', `--type=none-v2;cg.version=0${version}`, ...range, fromText(file)]);
    const opened = [fs.openSync(file, 'r'), fs.openSync(`${file}.inner`, 'w+')];
    try {
      unwrapBundle2(opened[0], opened[1]);
      return readAllParts(new ChangegroupReader(opened[1], version), store);
    } finally {
      for (const fd of opened) fs.closeSync(fd);
    }
  } finally {
    fs.rmSync(directory, { recursive: true });
  }
}

/** The newest ancestors that the store has. Usually they are near, so the search starts small. */
async function knownBelow(hg: CommandServer, store: HistoryStore, heads: CommitId[]): Promise<CommitId[]> {
  for (let limit = FIRST_LOOK; ; limit *= 20) {
    const open = new Set(heads);
    const known = new Set<CommitId>();
    for (const row of await hg.logHidden(
      `limit(reverse(::(${heads.join('+')})), ${limit})`,
      '{node} {p1node} {p2node}',
    )) {
      const [id, ...parents] = row.split(' ');
      for (const parent of open.delete(id) ? withoutNull(parents) : [])
        (store.changeset(parent) ? known : open).add(parent);
    }
    if (open.size === 0) return [...known];
  }
}

function* changesetsIn(reader: ChangegroupReader, store: HistoryStore): Generator<[CommitId, StoredChangeset]> {
  for (const { node, p1, p2, text } of reader.group((id) => toBuffer(store.knownChangeset(id).text)))
    yield [node, { parents: withoutNull([p1, p2]), text: fromBuffer(text), tree: EMPTY_TREE, copies: [] }];
}

/** Changesets come first in a bundle, but their trees need all the rest. */
function readAllParts(reader: ChangegroupReader, store: HistoryStore): CommitId[] {
  const start = reader.at;
  while (reader.chunk());
  for (const revision of reader.group((node) => store.manifest(node)))
    store.putManifest(revision.node, revision.text, revision);
  // The end of the manifests of subdirectories, of which there are none.
  if (reader.version === 3) reader.chunk();
  while (reader.chunk()) readFile(reader, store);
  reader.at = start;
  return Array.from(
    changesetsIn(reader, store),
    ([id, changeset]) => (store.putChangeset(id, withTree(changeset, store)), id),
  );
}

function readFile(reader: ChangegroupReader, store: HistoryStore): void {
  const textOf = (node: NodeId): Buffer => {
    const { prefix, blob } = store.file(node);
    return Buffer.concat([toBuffer(prefix), ...chunksOf(store.read(blob))]);
  };
  for (const { node, text, base, baseSize, patch } of reader.group(textOf)) {
    const prefix = prefixIn(text);
    const old = base === NULL_NODE ? undefined : store.file(base);
    const from = old && old.prefix + prefix === '' ? { base: old.blob, baseSize, patch } : undefined;
    store.putFile(node, { prefix, blob: store.write('blob', contentOf(text.subarray(prefix.length)), from) });
  }
}

function withTree(changeset: StoredChangeset, store: HistoryStore): StoredChangeset {
  const parent = changeset.parents.at(0);
  const [before, after] = [store.manifestNodeOf(parent), changeset.text.slice(0, 40)].map((node) =>
    store.manifest(node),
  );
  const copies: PathCopy[] = [];
  const files = [...diffManifests(before, after)].map(([to, entry]): [Bytes, TreeEntry | undefined] => {
    if (!entry) return [to, undefined];
    const { blob, prefix } = store.file(entry.node);
    const from = copySourceIn(prefix);
    if (from !== undefined && entryIn(before, to)?.node !== entry.node) copies.push({ from, to });
    return [to, { mode: entry.mode, id: blob }];
  });
  return { ...changeset, copies, tree: store.editPaths(store.treeOf(parent).id!, files) };
}
