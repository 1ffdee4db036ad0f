import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, fromBuffer, toBuffer, toText } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { MEMORY_LIMIT, readAll, SCRATCH_PREFIX } from '../../base/content/content.js';
import { joinPath, nameOf, parentOf } from '../../base/paths.js';
import { below, moveFile, stampOfFile, statBelow } from '../../base/system/files.js';
import { ownRootOf } from '../../clone/connect/other-servers.js';
import type { CloneParts } from '../../clone/parts.js';
import { lastChangesIn } from '../../clone/state/last-change.js';
import { collapseKeywords, withKeywordValues } from '../../clone/translate/keywords.js';
import type { ObjectId } from '../../objects/object.js';
import { asFile, isPlain, nodeAt } from '../../objects/trees/tree.js';
import type { Revision } from '../../svn/editor.js';
import type { WorkingTree } from '../../vcs/target.js';
import type { Base } from '../base.js';
import { describeLastChanges, type LastChange } from '../changes.js';
import { isBehindFile } from '../externals/checkout.js';
import { type Expanded, type KeywordRecord, readKeywordRecord, writeKeywordRecord } from './record.js';
import { keywordValues } from './values.js';

// Writes the values of keywords into the unedited files of a working tree, and takes them out again.

/** `properties` has the svn:keywords of the files that are to have values. Any others lose theirs. */
export async function expandKeywords(
  clone: CloneParts,
  tree: WorkingTree,
  base: Base | undefined,
  properties: Map<Bytes, Bytes>,
): Promise<void> {
  const { stateDir } = tree;
  const old = readKeywordRecord(stateDir);
  const wanted =
    base && properties.size > 0 ? await wantedIn(clone, base, properties, old) : new Map<Bytes, Expanded>();
  if (wanted.size + old.files.size === 0) return;
  const files = new Map(old.files);
  const isDone = (inner: Bytes, file: Expanded): boolean => {
    const before = old.files.get(inner);
    const stat = statBelow(tree.root, inner);
    return (
      before?.blob === file.blob &&
      !!stat &&
      before.stamp === stampOfFile(stat) &&
      String(before.values) === String(file.values)
    );
  };
  const pending = [...new Set([...old.files.keys(), ...wanted.keys()])].filter(
    (inner) => !wanted.has(inner) || !isDone(inner, wanted.get(inner)!),
  );
  for (const [inner, file] of wanted) if (files.get(inner)?.blob !== file.blob) files.set(inner, file);
  const publish = async (place: KeywordRecord['base']): Promise<void> => {
    writeKeywordRecord(stateDir, { base: place, files });
    const all = clone.target.workingTrees().flatMap((each) => [...readKeywordRecord(each.stateDir).files.keys()]);
    await clone.target.collapseKeywordsIn([...new Set(all)].sort());
  };
  if (pending.length > 0) {
    await publish(undefined);
    await rewrite(clone, tree, { pending, files, wanted });
  }
  for (const [inner, { change }] of wanted) files.get(inner)!.change = change;
  await publish(base && { path: base.line.path, revision: base.revision });
}

/** Updates `files` as it goes. A file with edits stays as it is, and so does its entry. */
async function rewrite(
  { history }: CloneParts,
  tree: WorkingTree,
  { pending, files, wanted }: { pending: Bytes[]; files: Map<Bytes, Expanded>; wanted: Map<Bytes, Expanded> },
): Promise<void> {
  const { root, stateDir } = tree;
  const changed = await tree.changedFiles();
  const textOf = (inner: Bytes): Buffer | undefined => {
    const stat = isBehindFile(root, inner) ? undefined : statBelow(root, inner);
    return stat?.isFile() && stat.size <= 2 * MEMORY_LIMIT ? fs.readFileSync(below(root, inner)) : undefined;
  };
  const newTextOf = (inner: Bytes, text: Buffer, before: Expanded): Buffer => {
    const collapsed = [...collapseKeywords([fromBuffer(text)], new Map(before.values))].join('');
    const values = wanted.get(inner)?.values;
    return values ? toBuffer(withKeywordValues(collapsed, new Map(values))) : withoutValues(text, before, collapsed);
  };
  const withoutValues = (text: Buffer, before: Expanded, collapsed: Bytes): Buffer => {
    if (hash('md5', text) !== before.md5) return text;
    const blob = readAll(history.objects.read(before.blob));
    // The disk may have other line endings than the blob.
    return blob.includes('\r') === text.includes('\r') ? blob : toBuffer(collapsed);
  };
  const earlier = new Map<Bytes, Expanded>();
  for (const inner of pending) {
    const before = files.get(inner)!;
    const text = textOf(inner);
    const isHalfDone = text && before.stamp === undefined && hash('md5', text) === before.md5;
    if (!text && !wanted.has(inner)) files.delete(inner);
    if (!text || (changed.has(inner) && !isHalfDone)) continue;
    earlier.set(inner, before);
    files.set(inner, {
      ...(wanted.get(inner) ?? before),
      md5: hash('md5', newTextOf(inner, text, before)),
      stamp: undefined,
    });
  }
  writeKeywordRecord(stateDir, { files });
  for (const [inner, before] of earlier) {
    const text = textOf(inner)!;
    const result = newTextOf(inner, text, before);
    if (!result.equals(text)) replaceFile(tree, inner, result);
    if (!wanted.has(inner)) files.delete(inner);
  }
  writeKeywordRecord(stateDir, { files });
  if (earlier.size > 0) await tree.markUnchanged([...earlier.keys()]);
  for (const inner of earlier.keys())
    if (files.has(inner)) files.get(inner)!.stamp = stampOfFile(statBelow(root, inner)!);
}

/** Whole or not at all, and with its mode. */
function replaceFile({ root, stateDir }: WorkingTree, inner: Bytes, text: Buffer): void {
  const scratch = path.join(stateDir, `${SCRATCH_PREFIX}keywords`);
  fs.rmSync(scratch, { force: true });
  fs.writeFileSync(scratch, text);
  fs.chmodSync(scratch, statBelow(root, inner)!.mode);
  moveFile(scratch, below(root, inner));
}

async function wantedIn(
  clone: CloneParts,
  base: Base,
  properties: Map<Bytes, Bytes>,
  old: KeywordRecord,
): Promise<Map<Bytes, Expanded>> {
  const tracked = clone.history.treeOf(base.head);
  const blobs = new Map<Bytes, ObjectId>();
  for (const inner of properties.keys()) {
    const file = asFile(nodeAt(tracked, inner));
    if (!file || !isPlain(file)) continue;
    if (old.files.get(inner)?.blob === file.id || file.content().size <= MEMORY_LIMIT) blobs.set(inner, file.id);
    else clone.context.reporter.warn(`${toText(inner)} is over 16 MiB, so its keywords are not expanded.`);
  }
  const changes = await lastChangesOf(clone, base, [...blobs.keys()], old);
  const root = ownRootOf(clone)?.replace(/^svn\+(?=(https?|file):)/, '') ?? '';
  return new Map(
    [...blobs].map(([inner, blob]) => {
      const change = changes.get(inner)!;
      return [
        inner,
        {
          blob,
          change,
          values: keywordValues(properties.get(inner)!, { root, path: joinPath(base.line.path, inner) }, change),
        },
      ];
    }),
  );
}

/** Searches back only to the base of the last time, for the files that it knew. */
async function lastChangesOf(
  clone: CloneParts,
  { line, revision }: Base,
  paths: Bytes[],
  old: KeywordRecord,
): Promise<Map<Bytes, LastChange>> {
  const since = old.base?.path === line.path && old.base.revision <= revision ? old.base.revision : undefined;
  const byDirectory = new Map<Bytes, Bytes[]>();
  for (const inner of paths) addTo(byDirectory, parentOf(inner), inner);
  const revisions = new Map<Bytes, Revision>();
  for (const [dir, files] of byDirectory) {
    const known = files.every((inner) => old.files.has(inner)) ? since : undefined;
    const found = lastChangesIn(clone.state, { path: joinPath(line.path, dir), revision }, files.map(nameOf), known);
    for (const inner of files) revisions.set(inner, found.get(nameOf(inner)) ?? old.files.get(inner)!.change.revision);
  }
  const known = Array.from(old.files.values(), ({ change }) => change);
  return describeLastChanges(clone, { path: line.path, revision }, revisions, known);
}
