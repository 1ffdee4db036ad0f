// What a merge brings that no commit shows: properties and empty directories. The mergeinfo is going to say that they
// were merged, so Subversion would never offer them again.
import { toText, type Bytes } from '../base/bytes.js';
import { joinPath, nameOf, parentOf, splitPath } from '../base/paths.js';
import { NEW_DIR, NodeStore, type SvnDir, type SvnFile, type SvnNode } from '../state/nodes.js';
import { asFile, nodeAt, type DirNode } from '../tree/tree.js';
import { BranchView } from './branch-view.js';
import { MergedDirectories } from './merged-directories.js';
import { basisIn, isInsideCopy, planAt, type DirPlan, type FilePlan, type PropChanges } from './plan.js';

/** Two states of a branch that is being merged: what the target already has, and what it is getting. */
export interface MergedSpan {
  base: SvnDir;
  source: SvnDir;
  /** Where the target has copied or moved a path to, the newest place first. */
  destinationsOf(path: Bytes): Bytes[];
}

/** These reach Subversion by other ways. */
const SHOWN = ['svn:mergeinfo', 'svn:externals', 'svn:executable', 'svn:special'];

/** Adds to a plan what `svn merge` would do besides changing files. Where both sides changed a property, the target's stays. */
export class MergedExtras {
  constructor(
    private readonly nodes: NodeStore,
    private readonly view: BranchView,
    private readonly plan: DirPlan,
    private readonly after: DirNode,
    private readonly warn: (message: string) => void,
  ) {}

  add(span: MergedSpan): void {
    const directories = new MergedDirectories(this.nodes, this.view, this.plan);
    for (const [path, before, now] of this.changes('', span.base, span.source)) {
      const kind = (now ?? before)!.kind;
      if (path && !this.isVisible(path, kind)) {
        if (kind === 'file' && !isInsideCopy(this.plan, path))
          this.warn(`The merge lacks the change to ${toText(path)}, which this clone leaves out.`);
      } else if (now?.kind === 'file') this.file(path, before, now, span);
      else if (now) {
        const isNew = before?.kind !== 'directory';
        directories.keep(path, now, { isNew });
        if (!isNew || now.props !== 0) this.directory(path, now, span.base);
      } else if (kind === 'directory') directories.remove(path);
    }
  }

  /** Outermost first. Of a deleted directory, only the directory itself. */
  private *changes(
    path: Bytes,
    before: SvnNode | undefined,
    now: SvnNode | undefined,
  ): Generator<[Bytes, SvnNode | undefined, SvnNode | undefined]> {
    const content = (node?: SvnNode): unknown => (node?.kind === 'file' ? node.blob : node?.listing);
    if (content(before) === content(now) && before?.props === now?.props) return;
    yield [path, before, now];
    if (now?.kind !== 'directory') return;
    const [old, entries] = [before?.kind === 'directory' ? before : NEW_DIR, now].map((dir) => this.nodes.entries(dir));
    for (const name of new Set([...entries.keys(), ...old.keys()]))
      yield* this.changes(joinPath(path, name), old.get(name), entries.get(name));
  }

  private isVisible(path: Bytes, kind: SvnNode['kind']): boolean {
    const { rules } = this.view;
    return rules.shows(path) && !splitPath(path).some((name) => rules.target.refuses(name, kind));
  }

  private file(from: Bytes, before: SvnNode | undefined, source: SvnFile, span: MergedSpan): void {
    const isRenamed = before && before.props !== source.props && !nodeAt(this.after, from);
    const isNewName = (place: Bytes): boolean => !!nodeAt(this.after, place) && !this.nodes.nodeAt(span.source, place);
    const path = (isRenamed ? span.destinationsOf(from).find(isNewName) : undefined) ?? from;
    const file = asFile(nodeAt(this.after, path));
    const name = nameOf(path);
    const parent = file && planAt(this.plan, parentOf(path), this.view);
    if (!parent) return;
    const basis = basisIn(parent, name);
    const planned = parent.children.get(name);
    const plan: FilePlan =
      planned?.kind === 'file' ? planned : { kind: 'file', action: 'open', basis, path, file, isVerbatim: false };
    // What each side added on its own is the same file only if the source's content is the one that stays.
    const isUnrelated = !before && plan.action === 'open' && file.id !== (source.link ?? source.blob);
    if (plan.isVerbatim || plan.otherBranch || isUnrelated) return;
    const props = this.propChanges(from, source, plan.basis, span.base);
    if (!planned && props.size === 0) return;
    parent.children.set(name, { ...plan, merged: new Map([...(plan.merged ?? []), ...props]) });
  }

  private directory(path: Bytes, source: SvnDir, base: SvnDir): void {
    const plan = planAt(this.plan, path, this.view);
    for (const [name, value] of plan ? this.propChanges(path, source, plan.basis, base) : [])
      plan!.props.set(name, value);
  }

  /** `basis` is what the node starts from in the target, which differs from `path` after a rename. */
  private propChanges(path: Bytes, source: SvnNode, basis: Bytes | undefined, base: SvnDir): PropChanges {
    const old = basis === undefined ? undefined : (this.nodes.nodeAt(base, basis) ?? this.nodes.nodeAt(base, path));
    const [before, theirs] = [old ?? NEW_DIR, source].map((node) => this.nodes.props(node));
    const ours = basis === undefined ? before : this.view.propsAt(basis);
    const changes: PropChanges = new Map();
    for (const name of new Set([...before.keys(), ...theirs.keys()])) {
      const value = theirs.get(name);
      if (SHOWN.includes(name) || value === before.get(name) || value === ours.get(name)) continue;
      if (ours.get(name) === before.get(name)) changes.set(name, value);
      else
        this.warn(
          `Both sides of the merge changed ${toText(name)} of ${toText(path) || '.'}. This branch's value stays.`,
        );
    }
    return changes;
  }
}
