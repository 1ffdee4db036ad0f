// Makes a seed: the state as a tree, for a new clone to start from. It costs what is new since the last one.
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Bytes } from '../../base/bytes.js';
import { contentOf } from '../../base/content/content.js';
import type { ObjectId } from '../../objects/object.js';
import { EMPTY_TREE } from '../../objects/object.js';
import { ObjectStore } from '../../objects/store.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import type { DirNode } from '../../objects/trees/tree.js';
import { asDir, nodeAt, storedTree } from '../../objects/trees/tree.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import { commitOfTag } from '../../vcs/git/commit-object.js';
import { updateIdTree } from '../../vcs/git/refs/id-tree.js';
import type { NewSeed } from '../../vcs/refs.js';
import type { CloneParts } from '../parts.js';
import type { Head, Translation } from '../state/head.js';
import type { Ref } from '../state/json-lines.js';
import { RecordFile } from '../state/record-file.js';
import { State } from '../state/state.js';
import { REVISION_REF } from '../state/timeline.js';
import { markSeedWritten } from '../state/transitions.js';
import { usesLfs } from '../translate/attribute-rules.js';
import { ChunkedFile } from './chunked-file.js';
import type { Manifest } from './manifest.js';
import { decidingSettings, MANIFEST, manifestIn, manifestOf, SEED_FILES } from './manifest.js';
import { NodeExport } from './node-export.js';

/** A worker leaves another's seed alone until that is so many revisions old, since the two share few pieces. */
const MOST_BEHIND = 100;
const COPY_STEP = 1024 * 1024;

/** Why a state cannot go to a host, if it cannot. */
export function reasonAgainstSeed({ translation, shallow }: Head): string | undefined {
  if (translation.paths ?? translation.branches ?? translation.tags) return 'it would name what the filters leave out';
  return shallow === undefined ? reasonAgainstAnySeed(translation) : 'this clone is shallow';
}

export function reasonAgainstAnySeed(translation: Translation): string | undefined {
  if (usesLfs(translation)) return 'it would lack the contents in Git LFS';
  return translation.externals ? 'it would lack the history of the externals' : undefined;
}

export function mayPublishSeed({ state: { head }, settings }: CloneParts): boolean {
  return !head.adopting && !head.loss && settings.target?.publishSeed !== false && !reasonAgainstSeed(head);
}

/** Whether the clone is one that others start from, and what they would get is out of date. */
export async function needsNewSeed(clone: CloneParts): Promise<boolean> {
  const { settings, target } = clone;
  const { head } = clone.state;
  const { landmark, lastSeed } = head;
  if (!landmark || !mayPublishSeed(clone)) return false;
  if (!settings.target?.remote && !(await target.seeds.isServed())) return false;
  const published = await target.seeds.published();
  const theirs = published && manifestIn(published);
  if (!theirs) return true;
  const behind = landmark.revision - theirs.head.landmark.revision;
  const isSame = isDeepStrictEqual(theirs.settings, decidingSettings(head, settings, target.rules.vcs));
  if (behind === 0) return !isSame || theirs.head.landmark.date !== landmark.date;
  // After a restore, the server may have another revision of that number.
  const isOtherHistory =
    clone.state.timeline.detailsOf(theirs.head.landmark.revision)?.date !== theirs.head.landmark.date;
  return theirs.writer === lastSeed?.writer || isOtherHistory || !isSame || behind >= MOST_BEHIND;
}

export function nextSeed({ state, settings, history, rules }: CloneParts): NewSeed {
  const { objects } = history;
  const { writer = randomUUID(), tree } = state.head.lastSeed ?? {};
  const earlier = tree && objects.has(tree) ? storedTree(objects, tree) : undefined;
  const deciding = decidingSettings(state.head, settings, rules.target.vcs);
  const seed = writeSeed({ state, objects }, objects, { writer, settings: deciding }, earlier);
  markSeedWritten(state.head, { writer, tree: seed.tree });
  return seed;
}

/** `earlier` is a seed of the same state, when that was shorter. */
export function writeSeed(
  from: { state: State; objects: ObjectStore },
  into: ObjectStore,
  fields: Pick<Manifest, 'writer' | 'settings'>,
  earlier?: DirNode,
): NewSeed {
  const { state } = from;
  const before = earlier && manifestIn(earlier);
  const directoryIn = (name: Bytes): DirNode | undefined => before && asDir(nodeAt(earlier, name));
  const startOf = (name: (typeof SEED_FILES)[number]): number => before?.lengths[name] ?? 0;
  const entries = new Map<Bytes, TreeEntry | undefined>();

  const nodes = new ChunkedFile(into, directoryIn('nodes'), state.file('nodes').length);
  const exported = new NodeExport(state, nodes, new Set(state.pins.from(0)));
  const newIn = (name: 'revisions' | 'conflicts'): Iterable<{ revision: Revision; ref: Ref }> =>
    new RecordFile(state.file(name), REVISION_REF).from(startOf(name) / REVISION_REF.width);
  for (const { revision, ref } of newIn('revisions')) exported.revision(revision, ref);
  for (const { ref } of newIn('conflicts')) exported.whole(ref);
  entries.set('nodes', nodes.finish(startOf('nodes')));

  for (const name of SEED_FILES.filter((each) => each !== 'nodes')) {
    const source = state.file(name);
    const file = new ChunkedFile(into, directoryIn(name), source.length);
    for (let at = startOf(name); at < source.length; at += COPY_STEP) file.write(at, source.read(at, COPY_STEP));
    entries.set(name, file.finish(startOf(name)));
  }

  const values = [...state.head.lines.flatMap(({ tag }) => tag ?? []), ...state.head.retired.map(({ value }) => value)];
  const { tags, commits } = peeled(from.objects, values);
  entries.set('texts', withCopies(from.objects, into, directoryIn('texts'), exported.texts));
  entries.set('tags', withCopies(from.objects, into, directoryIn('tags'), tags));

  for (const line of state.head.lines) if (line.commit) commits.add(line.join?.over ?? line.commit);
  const lengths = Object.fromEntries(SEED_FILES.map((name) => [name, state.file(name).length])) as Manifest['lengths'];
  const lacksOutside = exported.hasLeftOut || Boolean(before?.head.lacksOutside ?? state.head.lacksOutside);
  const manifest = manifestOf(state, { ...fields, lengths, commits: [...commits] }, { lacksOutside });
  entries.set(MANIFEST, { mode: 'file', id: into.write('blob', contentOf(Buffer.from(JSON.stringify(manifest)))) });
  return { tree: into.editTree(EMPTY_TREE, entries), commits: manifest.commits };
}

/** The tag objects among some values of refs, and the commits that the values lead to. */
function peeled(objects: ObjectStore, values: string[]): { tags: Set<ObjectId>; commits: Set<CommitId> } {
  const found = { tags: new Set<ObjectId>(), commits: new Set<CommitId>() };
  for (let id of values) {
    for (let object = objects.find(id); object?.type === 'tag'; object = objects.find(id)) {
      found.tags.add(id);
      id = commitOfTag(object.content);
    }
    found.commits.add(id);
  }
  return found;
}

/** Adds the contents of objects to a directory, each as a file that is named by the object's id. */
function withCopies(
  from: ObjectStore,
  into: ObjectStore,
  directory: DirNode | undefined,
  ids: Set<ObjectId>,
): TreeEntry | undefined {
  const id = updateIdTree(
    into,
    directory?.id ?? EMPTY_TREE,
    new Map([...ids].map((each) => [each, each])),
    (each, present) => ({
      mode: 'file',
      id: present ?? into.write('blob', from.read(each)),
    }),
  );
  return id === EMPTY_TREE ? undefined : { mode: 'directory', id };
}
