// What a merge brings that no commit shows: properties and empty directories. The mergeinfo is going to say that they
// were merged, so Subversion would never offer them again.
import { type Bytes, fromBuffer, toBuffer, toText } from '../../base/bytes.js';
import { contentOf } from '../../base/content/content.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import { NEW_DIR, type SvnFile, type SvnNode } from '../../clone/state/svn-node.js';
import { isTextOf } from '../../clone/state/texts.js';
import { nodeAt } from '../../objects/trees/tree.js';
import { mergeText } from '../../reconcile/text-merge.js';
import type { BranchAt, PropChanges } from './edit-plan.js';
import { MergedDirectories } from './merged-directories.js';
import { changesIn, type MergedSpan, type NodeChange } from './merged-span.js';
import type { MergeTarget, PlannedNode } from './merged-target.js';

/** These reach Subversion by other ways. */
const SHOWN = ['svn:mergeinfo', 'svn:externals', 'svn:executable', 'svn:special'];

/** Each line of these stands by itself, so two lines that are added at one place are no conflict. */
const LISTS = ['svn:ignore', 'svn:global-ignores', 'svn:auto-props'];

/** Undefined where a side has deleted the property, or the edits overlap. */
function mergeValues(name: Bytes, base: Bytes, ours?: Bytes, theirs?: Bytes): Bytes | undefined {
  if (ours === undefined || theirs === undefined) return undefined;
  const [old, local, svn] = [base, ours, theirs].map((value) => contentOf(toBuffer(value)));
  const merged = mergeText({ base: old, local, svn });
  if (merged || !LISTS.includes(name)) return merged && fromBuffer(merged);
  const [had, own, other] = [base, ours, theirs].map((value) => new Set(value.split(/\r?\n/).filter(Boolean)));
  const kept = [...new Set([...own, ...other])].filter((line) => !had.has(line) || (own.has(line) && other.has(line)));
  return kept.map((line) => `${line}\n`).join('');
}

/** Adds to a plan what `svn merge` would do besides changing files. Where both sides changed the same lines of a property, the target's stays. */
export class MergedExtras {
  constructor(
    private readonly nodes: NodeStore,
    private readonly target: MergeTarget,
    private readonly span: MergedSpan,
    private readonly warn: (message: string) => void,
  ) {}

  /** `otherBranch` is the source, if it may be copied from. */
  add(otherBranch: BranchAt | undefined): void {
    const { nodes, target, span } = this;
    for (const { path, before, after } of changesIn(nodes, { path: '', before: span.before, after: span.after })) {
      const scope = target.scopeOf(path);
      if (this.cameWith(scope.copiedFrom)) continue;
      const kind = (after ?? before)!.kind;
      const directories = new MergedDirectories(nodes, scope.view, scope.root);
      if (!target.shows(path, kind)) {
        if (kind === 'file') this.warn(`The merge lacks the change to ${toText(path)}, which this clone leaves out.`);
      } else if (after?.kind === 'file') this.file({ path, before }, after);
      else if (after) {
        const copy = otherBranch && { otherBranch, basis: path };
        directories.keep(scope.path, after, { isNew: before?.kind !== 'directory', copy });
        const node = target.nodeAt(path);
        if (node?.plan.kind === 'directory') this.bringProps(node, path, after);
      } else if (kind === 'directory') directories.remove(scope.path);
    }
  }

  /** Whether a copy is new enough to hold the changes already. */
  private cameWith(copy: BranchAt | undefined): boolean {
    return copy !== undefined && copy.base >= this.span.last;
  }

  private file({ path: from, before }: NodeChange, source: SvnFile): void {
    const { nodes, target, span } = this;
    const isRenamed = before && before.props !== source.props && !nodeAt(target.tree, from);
    const isNewName = (place: Bytes): boolean => !!nodeAt(target.tree, place) && !nodes.nodeAt(span.after, place);
    const node = target.nodeAt((isRenamed ? span.destinationsOf(from).find(isNewName) : undefined) ?? from);
    if (node?.plan.kind !== 'file') return;
    const { action, file, isVerbatim } = node.plan;
    // What each side added on its own is the same file only if the source's content is the one that stays.
    const isUnrelated = !before && action === 'open' && !isTextOf(source, file.id);
    if (!isVerbatim && !isUnrelated) this.bringProps(node, from, source);
  }

  /** `path` is the source's. After a rename, the node starts from another. */
  private bringProps(node: PlannedNode, path: Bytes, source: SvnNode): void {
    if (this.cameWith(node.copiedFrom)) return;
    const { nodes, span } = this;
    const { basis } = node.plan;
    const old = basis === undefined ? undefined : (nodes.nodeAt(span.before, basis) ?? nodes.nodeAt(span.before, path));
    const [before, theirs] = [old ?? NEW_DIR, source].map((each) => nodes.props(each));
    const ours = basis === undefined ? before : node.props;
    const changes: PropChanges = new Map();
    for (const name of new Set([...before.keys(), ...theirs.keys()])) {
      const value = theirs.get(name);
      if (SHOWN.includes(name) || value === before.get(name) || value === ours.get(name)) continue;
      const isAlone = ours.get(name) === before.get(name);
      const merged = isAlone ? value : mergeValues(name, before.get(name) ?? '', ours.get(name), value);
      if (isAlone || merged !== undefined) changes.set(name, merged);
      else
        this.warn(
          `Both sides of the merge changed ${toText(name)} of ${toText(path) || '.'}. This branch's value stays.`,
        );
    }
    node.change(changes);
  }
}
