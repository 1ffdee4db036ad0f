// Works out the edits that svnserve would send: a replay, a snapshot and a comparison.
import type { Bytes } from '../../base/bytes.js';
import { toText } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { contentOf, digestOf } from '../../base/content/content.js';
import { findPatch, newBytesOf, Patch } from '../../base/content/patch.js';
import { isWithin, splitPath } from '../../base/paths.js';
import type { CopySource, Revision } from '../editor.js';
import { malformed } from '../errors.js';
import type { StoredChange } from './changes.js';
import { changesOf } from './changes.js';
import type { FsfsNode } from './filesystem.js';
import { Filesystem, md5Of } from './filesystem.js';
import type { Representation } from './representations.js';
import { isSameItem, keyOfItem } from './representations.js';
import type { CheckedText, EditStep, FileStep } from './steps.js';
import { LARGEST_WHOLE_TEXT } from './text-ring.js';

export interface ReplayRequest {
  revisions: Revision[];
  scope: Bytes;
  oldestKnown: Revision;
}

/** The changes of a revision, arranged by directory. */
interface ChangeTree {
  change?: StoredChange;
  inner: Map<Bytes, ChangeTree>;
}

const MOST_TEXTS_REMEMBERED = 20_000;
/** As many as a pack takes. The consumer would have to put the next text together by itself. */
const MOST_PATCHES_IN_A_ROW = 50;
const DEEPEST = 1100;
const END: EditStep = { kind: 'end' };

export class StepMaker {
  /** The blob of each text that has gone out. Subversion stores a text once, however often it is merged. */
  private readonly sent = recentOnes<string, { blob: string; depth: number }>(MOST_TEXTS_REMEMBERED);

  constructor(
    private readonly filesystem: Filesystem,
    private readonly options: { withTexts: boolean },
  ) {}

  *replay({ revisions, scope, oldestKnown }: ReplayRequest): Generator<EditStep, void, void> {
    const { filesystem } = this;

    const isShown = (from: CopySource): boolean => isWithin(from.path, scope) && from.revision >= oldestKnown;
    for (const revision of revisions) {
      yield { kind: 'revision', revision };
      const changes = changesOf(filesystem, revision).filter(
        ({ path }) => isWithin(path, scope) || isWithin(scope, path),
      );
      if (changes.length > 0) {
        const [root, tree] = [filesystem.root(revision), treeOf(changes)];
        const props = tree.change?.changesProps ? filesystem.propChanges(this.predecessorOf(root), root) : [];
        yield { kind: 'root', props };
        yield* this.changedEntries(root, tree, isShown);
        yield END;
      }
      yield END;
    }
  }

  /** From one directory to another, whatever their ancestry. Without the first, all of the second is added. */
  *between(before: FsfsNode | undefined, after: FsfsNode): Generator<EditStep, void, void> {
    yield { kind: 'root', props: this.filesystem.propChanges(before, after) };
    yield* this.differingEntries(before, after, 0);
    yield END;
  }

  /** A file as a change to `before`, or as a new one. */
  file(name: Bytes, before: FsfsNode | undefined, node: FsfsNode, changesText = true): FileStep {
    const props = this.filesystem.propChanges(before, node);
    const change = changesText && this.options.withTexts ? this.textChange(before, node) : undefined;
    return { kind: 'file', name, isAdded: !before, from: undefined, props, md5: md5Of(node), change };
  }

  private *changedEntries(
    directory: FsfsNode,
    { inner }: ChangeTree,
    isShown: (from: CopySource) => boolean,
  ): Generator<EditStep, void, void> {
    for (const name of [...inner.keys()].sort()) {
      const tree = inner.get(name)!;
      const action = tree.change?.action;
      if (action === 'delete' || action === 'replace') yield { kind: 'delete', name };
      if (action !== 'delete')
        yield* this.changedEntry(name, this.filesystem.changedChild(directory, name), tree, isShown);
    }
  }

  private *changedEntry(
    name: Bytes,
    node: FsfsNode,
    tree: ChangeTree,
    isShown: (from: CopySource) => boolean,
  ): Generator<EditStep, void, void> {
    const { action = 'modify', from, changesText = false, changesProps = false } = tree.change ?? {};
    if (from && !isShown(from)) return yield* this.wholeEntry(name, node, tree, isShown, 0);
    const isAdded = action !== 'modify';
    const isNew = isAdded && !from;
    const before = isNew || (node.kind === 'directory' && !changesProps) ? undefined : this.predecessorOf(node);
    if (node.kind === 'file') {
      const isSameText = before ? isSameItem(before.text, node.text) : !node.text;
      return yield { ...this.file(name, before, node, changesText || !isSameText), isAdded, from };
    }
    const props = before || isNew ? this.filesystem.propChanges(before, node) : [];
    yield { kind: 'directory', name, isAdded, from, props };
    yield* this.changedEntries(node, tree, isShown);
    yield END;
  }

  /** A copy whose source the consumer lacks. What the revision then added inside it is still told as it was done. */
  private *wholeEntry(
    name: Bytes,
    node: FsfsNode,
    tree: ChangeTree | undefined,
    isShown: (from: CopySource) => boolean,
    depth: number,
  ): Generator<EditStep, void, void> {
    const { filesystem } = this;
    if (node.kind === 'file') return yield this.file(name, undefined, node);
    assertNotTooDeep(depth);
    yield { kind: 'directory', name, isAdded: true, props: filesystem.propChanges(undefined, node) };
    for (const [inner, id] of filesystem.entries(node)) {
      const below = tree?.inner.get(inner);
      if (below?.change?.action === 'add') yield* this.changedEntry(inner, filesystem.node(id), below, isShown);
      else yield* this.wholeEntry(inner, filesystem.node(id), below, isShown, depth + 1);
    }
    yield END;
  }

  private *differingEntries(
    before: FsfsNode | undefined,
    after: FsfsNode,
    depth: number,
  ): Generator<EditStep, void, void> {
    const { filesystem } = this;
    if (before && isSameItem(before.text, after.text)) return;
    assertNotTooDeep(depth);
    const [old, now] = [before && filesystem.entries(before), filesystem.entries(after)];
    for (const [name, { kind }] of old ?? []) if (now.get(name)?.kind !== kind) yield { kind: 'delete', name };
    for (const [name, id] of now) {
      const oldId = old?.get(name);
      if (isSameItem(oldId, id)) continue;
      const [previous, node] = [oldId?.kind === id.kind ? filesystem.node(oldId) : undefined, filesystem.node(id)];
      if (node.kind === 'file') {
        const step = this.file(name, previous, node);
        if (!previous || step.props.length > 0 || md5Of(previous) !== step.md5) yield step;
        continue;
      }
      yield { kind: 'directory', name, isAdded: !previous, props: filesystem.propChanges(previous, node) };
      yield* this.differingEntries(previous, node, depth + 1);
      yield END;
    }
  }

  private predecessorOf({ predecessor, revision }: FsfsNode): FsfsNode {
    if (!predecessor) throw malformed(`r${revision} changes a node that has no past`);
    return this.filesystem.node(predecessor);
  }

  private textChange(before: FsfsNode | undefined, { text }: FsfsNode): FileStep['change'] {
    const base = before?.text;
    const facts = text && text.size <= LARGEST_WHOLE_TEXT ? this.factsOf(text, base) : undefined;
    return { text, base, baseMd5: before && md5Of(before), facts };
  }

  private factsOf(text: Representation, base: Representation | undefined): CheckedText {
    const { representations } = this.filesystem;
    const known = this.sent.get(keyOfText(text));
    if (known) return { blob: known.blob };

    const depth = ((base && this.sent.get(keyOfText(base))?.depth) ?? 0) + 1;
    const mayPatch = base !== undefined && base.size <= LARGEST_WHOLE_TEXT && depth <= MOST_PATCHES_IN_A_ROW;
    let patch = mayPatch && representations.isDeltaOn(text, base) ? new Patch() : undefined;
    const old = mayPatch && !patch ? Buffer.from(representations.checked(base)) : undefined;
    const data = representations.checked(text, patch);
    patch ??= old && findPatch(old, data);
    const blob = digestOf('sha1', contentOf(data), `blob ${data.length}\0`);
    if (patch && patch.newBytes + 3 * patch.runs.length >= 0.8 * data.length) patch = undefined;
    this.sent.set(keyOfText(text), { blob, depth: patch ? depth : 0 });
    return { blob, data: patch ? newBytesOf(data, patch) : data, runs: patch?.runs };
  }
}

function keyOfText(text: Representation): string {
  return `${keyOfItem(text)} ${text.md5}`;
}

function treeOf(changes: StoredChange[]): ChangeTree {
  const root: ChangeTree = { inner: new Map() };
  for (const change of changes) {
    const names = splitPath(change.path);
    assertNotTooDeep(names.length);
    let tree = root;
    for (const name of names) tree = tree.inner.get(name) ?? tree.inner.set(name, { inner: new Map() }).get(name)!;
    if (tree.change) throw malformed(`A revision lists /${toText(change.path)} twice`);
    tree.change = change;
  }
  return root;
}

function assertNotTooDeep(depth: number): void {
  if (depth > DEEPEST) throw malformed(`A path is nested deeper than ${DEEPEST} directories`);
}
