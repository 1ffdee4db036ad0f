// What a revision must do to turn one tree into another. Paths are from the branch root.
import { toText, type Bytes } from '../../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo, splitPath } from '../../base/paths.js';
import { Refusal } from '../../base/waiting/refusal.js';
import type { AutoProp } from '../../clone/translate/auto-props.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { CopySources, type CopyHints } from '../../clone/translate/copy-sources.js';
import { attributesFor } from '../../clone/translate/eol-style.js';
import type { Attributes } from '../../objects/trees/attributes.js';
import { readExternals, type Externals } from '../../objects/trees/externals-file.js';
import type { PathCopy } from '../../objects/trees/renames.js';
import {
  asDir,
  asFile,
  changedNames,
  isSame,
  nodeAt,
  type DirNode,
  type FileNode,
  type TreeNode,
} from '../../objects/trees/tree.js';
import type { Revision } from '../../svn/editor.js';

export type Action = 'open' | 'add' | 'replace';
export type PropChanges = Map<Bytes, Bytes | undefined>;
type Plan = DirPlan | FilePlan | { kind: 'delete' };

/** A branch at a revision, from the repository root. */
export interface BranchAt {
  branch: Bytes;
  base: Revision;
  view: BranchView;
  /** For the files that are added there, where those of the revision's own branch do not count. */
  autoProps?: AutoProp[];
}

export interface DirPlan {
  kind: 'directory';
  action: Action;
  /** The directory in Subversion that it starts from: itself, or the source of a copy. */
  basis?: Bytes;
  /** Where `basis` is, here and below, if that is another branch. */
  otherBranch?: BranchAt;
  props: PropChanges;
  children: Map<Bytes, Plan>;
}

export interface FilePlan {
  kind: 'file';
  action: Action;
  basis?: Bytes;
  otherBranch?: BranchAt;
  path: Bytes;
  file: FileNode;
  /** Whether its bytes must stay as they are, as those of a conflict's loser. */
  isVerbatim: boolean;
  /** What the tree's attributes say of it. */
  attributes: Attributes;
  /** What a merge does to its properties. A new file that has this gets no auto-props. */
  merged?: PropChanges;
}

export interface PlanHints extends CopyHints {
  /** By default, those that the new tree gives. */
  attributesOf?: (path: Bytes) => Attributes;
  verbatim: Bytes[];
}

export function planRevision(before: DirNode, after: DirNode, view: BranchView, hints: PlanHints): DirPlan {
  const name = view.externalsFile;
  const [old, wanted] = [before, after].map((tree) =>
    readExternals(name === undefined ? undefined : nodeAt(tree, name), name ?? ''),
  );
  const sources = new CopySources(before, after, hints);
  const { verbatim, attributesOf = attributesFor(after, view) } = hints;
  const change = { before, after, wanted, sources, verbatim, attributesOf };
  let planner = new Planner(view, change);
  let root = planner.directory('', 'open', '', after);
  if (carryExternals(old, wanted, planner)) {
    planner = new Planner(view, change);
    root = planner.directory('', 'open', '', after);
  }
  for (const dir of new Set([...old.keys(), ...wanted.keys()])) {
    const value = wanted.get(dir);
    if (value !== old.get(dir))
      planAt(root, dir, view, { create: value !== undefined })?.props.set('svn:externals', value);
  }
  return root;
}

/** Externals go along with a copied directory, unless their section was edited. Says whether there were any. */
function carryExternals(old: Externals, wanted: Externals, planner: Planner): boolean {
  const carried = planner.copied.flatMap((copy) =>
    [...old].filter(([dir]) => isWithin(dir, copy.from)).map(([dir, value]) => ({ ...copy, dir, value })),
  );
  for (const { from, to, dir, value } of carried) {
    const place = joinPath(to, relativeTo(dir, from));
    old.set(place, value);
    if (wanted.get(dir) !== value) continue;
    if (!wanted.has(place)) wanted.set(place, value);
    if (planner.isGone(from)) wanted.delete(dir);
  }
  return carried.length > 0;
}

interface WantedChange {
  before: DirNode;
  after: DirNode;
  wanted: Externals;
  sources: CopySources;
  verbatim: Bytes[];
  attributesOf: (path: Bytes) => Attributes;
}

class Planner {
  readonly copied: PathCopy[] = [];
  /** The directories that must exist because of externals. */
  private readonly needed: Set<Bytes>;

  constructor(
    private readonly view: BranchView,
    private readonly change: WantedChange,
  ) {
    this.needed = new Set([...change.wanted.keys()].flatMap((dir) => [...ancestorsOf(dir), dir]));
  }

  isGone(path: Bytes): boolean {
    return nodeAt(this.change.after, path) === undefined;
  }

  directory(path: Bytes, action: Action, basis: Bytes | undefined, after: DirNode | undefined): DirPlan {
    const plan = newDirPlan(action, basis);
    const before = basis === undefined ? undefined : asDir(nodeAt(this.change.before, basis));
    const names = changedNames(before, after);
    // Additions first, so that a deletion knows whether it is half of a move.
    for (const name of [
      ...names.filter((each) => after?.entries().has(each)),
      ...names.filter((each) => !after?.entries().has(each)),
    ]) {
      const at = basisIn(plan, name);
      const old = before?.entries().get(name);
      const wanted = after?.entries().get(name);
      if (this.view.isGenerated(at ?? joinPath(path, name)) || isSame(old, wanted)) continue;
      plan.children.set(name, this.node(joinPath(path, name), at, old, wanted));
    }
    return plan;
  }

  /** `at` is where Subversion has what is at `path` now. */
  private node(path: Bytes, at: Bytes | undefined, before: TreeNode | undefined, after: TreeNode | undefined): Plan {
    const existing = at === undefined ? undefined : this.view.nodeAt(at);
    const anew = existing ? 'replace' : 'add';
    if (after?.kind === 'file') {
      if (this.needed.has(path)) throw fileWithExternals(path);
      const isVerbatim = this.change.verbatim.some((root) => isWithin(path, root));
      const stays = isSameKind(before, after);
      return {
        kind: 'file',
        action: stays ? 'open' : anew,
        basis: stays ? at : this.sourceOf(path, after, { mustBeEqual: isVerbatim }),
        path,
        file: after,
        isVerbatim,
        attributes: isVerbatim ? new Map() : this.change.attributesOf(path),
      };
    }
    const isKept = (): boolean =>
      this.needed.has(path) || (this.view.hides(at!) && !this.copied.some(({ from }) => from === at));
    if (isSame(after, undefined) && (asFile(before) || !isKept())) return { kind: 'delete' };
    if (existing?.kind === 'directory') return this.directory(path, 'open', at, after);
    const from = this.change.sources.directoryFor(path);
    if (from === undefined || this.view.hasUnreadable(from) || this.view.wouldReveal(from, path))
      return this.directory(path, anew, undefined, after);
    this.copied.push({ from, to: path });
    return this.directory(path, anew, from, after);
  }

  private sourceOf(path: Bytes, file: FileNode, { mustBeEqual }: { mustBeEqual: boolean }): Bytes | undefined {
    const from = this.change.sources.fileFor(path);
    const source = from === undefined || this.view.isGenerated(from) ? undefined : nodeAt(this.change.before, from);
    return isSameKind(source, file) && (!mustBeEqual || source!.id === file.id) ? from : undefined;
  }
}

/** The plan for a directory, which is added if `create`. Undefined if it is gone, or comes from another branch. */
export function planAt(
  root: DirPlan,
  dir: Bytes,
  view: BranchView,
  { create = false }: { create?: boolean } = {},
): DirPlan | undefined {
  let plan = root;
  for (const name of splitPath(dir)) {
    const planned = plan.children.get(name);
    const at = basisIn(plan, name);
    const existing = at === undefined ? undefined : view.nodeAt(at);
    if (planned?.kind === 'directory' && planned.otherBranch) return undefined;
    if (planned?.kind === 'directory') plan = planned;
    else if (!planned && existing?.kind === 'directory') plan.children.set(name, (plan = newDirPlan('open', at)));
    else if (!create) return undefined;
    else if (planned ? planned.kind === 'file' : existing) throw fileWithExternals(dir);
    else plan.children.set(name, (plan = newDirPlan(existing ? 'replace' : 'add')));
  }
  return plan;
}

/** Where Subversion has an entry of a planned directory now. */
export function basisIn({ basis }: DirPlan, name: Bytes): Bytes | undefined {
  return basis === undefined ? undefined : joinPath(basis, name);
}

function isSameKind(before: TreeNode | undefined, after: FileNode): boolean {
  return before?.kind === 'file' && (before.mode === 'symlink') === (after.mode === 'symlink');
}

export function newDirPlan(action: Action, basis?: Bytes): DirPlan {
  return { kind: 'directory', action, basis, props: new Map(), children: new Map() };
}

export function addsFiles(plan: DirPlan): boolean {
  return [...plan.children.values()].some((child) =>
    child.kind === 'directory' ? addsFiles(child) : child.kind === 'file' && child.basis === undefined,
  );
}

function fileWithExternals(path: Bytes): Refusal {
  const problem = `${toText(path)} cannot be a file and also a directory with externals`;
  return new Refusal({ code: 'bad-externals', problem });
}
