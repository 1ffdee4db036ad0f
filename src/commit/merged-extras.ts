// What a merge brings that no commit shows: properties and empty directories. The mergeinfo is going to say that they
// were merged, so Subversion would never offer them again.
import { toText, type Bytes } from '../base/bytes.js';
import { joinPath, nameOf, parentOf, splitPath } from '../base/paths.js';
import { NEW_DIR, NodeStore, type SvnDir, type SvnFile, type SvnNode } from '../state/nodes.js';
import { asFile, nodeAt, type DirNode } from '../tree/tree.js';
import { BranchView } from './branch-view.js';
import { newDirPlan, planAt, type DirPlan, type FilePlan, type PropChanges } from './plan.js';

/** Two states of a branch that is being merged: what the target already has, and what it is getting. */
export interface MergedSpan {
  base: SvnDir;
  source: SvnDir;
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
    for (const [path, before, now] of this.changes('', span.base, span.source)) {
      const kind = (now ?? before)!.kind;
      if (path && !this.isVisible(path, kind)) {
        if (kind === 'file') this.warn(`The merge lacks the change to ${toText(path)}, which this clone leaves out.`);
      } else if (now?.kind === 'file') this.file(path, now, span.base);
      else if (now) this.directory(path, now, before?.kind !== 'directory', span.base);
      else if (kind === 'directory') this.removeIfEmpty(path);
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

  private file(path: Bytes, source: SvnFile, base: SvnDir): void {
    const [file, name] = [asFile(nodeAt(this.after, path)), nameOf(path)];
    const parent = file && planAt(this.plan, parentOf(path), this.view);
    if (!parent) return;
    const basis = parent.basis === undefined ? undefined : joinPath(parent.basis, name);
    const planned = parent.children.get(name);
    const plan: FilePlan =
      planned?.kind === 'file' ? planned : { kind: 'file', action: 'open', basis, path, file, isVerbatim: false };
    if (plan.isVerbatim || plan.origin) return;
    const props = this.propChanges(path, source, plan.basis, base);
    if (!planned && props.size === 0) return;
    parent.children.set(name, { ...plan, merged: new Map([...(plan.merged ?? []), ...props]) });
  }

  private directory(path: Bytes, source: SvnDir, isNew: boolean, base: SvnDir): void {
    const parent = isNew && this.isEmpty(source) ? planAt(this.plan, parentOf(path), this.view) : undefined;
    if (parent && !parent.children.has(nameOf(path)) && !this.entryIn(parent, path))
      parent.children.set(nameOf(path), newDirPlan('add'));
    const plan = source.props === 0 && isNew ? undefined : planAt(this.plan, path, this.view);
    for (const [name, value] of plan ? this.propChanges(path, source, plan.basis, base) : [])
      plan!.props.set(name, value);
  }

  private removeIfEmpty(path: Bytes): void {
    const parent = planAt(this.plan, parentOf(path), this.view);
    const node = parent && !parent.children.has(nameOf(path)) ? this.entryIn(parent, path) : undefined;
    if (node && this.isEmpty(node) && !this.view.hasUnreadable(path))
      parent!.children.set(nameOf(path), { kind: 'delete' });
  }

  private entryIn({ basis }: DirPlan, path: Bytes): SvnNode | undefined {
    return basis === undefined ? undefined : this.view.nodeAt(joinPath(basis, nameOf(path)));
  }

  private isEmpty(node: SvnNode): boolean {
    if (node.kind === 'file' || node.externals > 0) return false;
    return [...this.nodes.entries(node).values()].every((child) => this.isEmpty(child));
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
