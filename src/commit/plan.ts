// What a revision must do to turn one tree into another.
import { toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { ancestorsOf, joinPath, splitPath } from '../base/paths.js';
import { readExternals } from '../tree/externals-file.js';
import {
  asDir,
  asFile,
  changedNames,
  isSame,
  nodeAt,
  type DirNode,
  type FileNode,
  type TreeNode,
} from '../tree/tree.js';
import type { BranchView } from './branch-view.js';

export type Action = 'open' | 'add' | 'replace';

export type PropChanges = Map<Bytes, Bytes | undefined>;

export interface DirPlan {
  kind: 'directory';
  action: Action;
  props: PropChanges;
  children: Map<Bytes, DirPlan | FilePlan | { kind: 'delete' }>;
}

export interface FilePlan {
  kind: 'file';
  action: Action;
  path: Bytes;
  file: FileNode;
}

export function planRevision(before: DirNode, after: DirNode, view: BranchView): DirPlan {
  const name = view.externalsFile;
  const [old, wanted] = [before, after].map((tree) =>
    readExternals(name === undefined ? undefined : nodeAt(tree, name), name ?? ''),
  );
  const planner = new Planner(view, new Set([...wanted.keys()].flatMap((dir) => [...ancestorsOf(dir), dir])));
  const root = planner.directory('', 'open', before, after);
  for (const dir of new Set([...old.keys(), ...wanted.keys()])) {
    const value = wanted.get(dir);
    if (value !== old.get(dir)) planner.reach(root, dir, value !== undefined)?.props.set('svn:externals', value);
  }
  return root;
}

class Planner {
  constructor(
    private readonly view: BranchView,
    /** The directories that must exist because of externals. */
    private readonly needed: Set<Bytes>,
  ) {}

  directory(path: Bytes, action: Action, before: DirNode | undefined, after: DirNode | undefined): DirPlan {
    const plan = newDirPlan(action);
    for (const name of changedNames(before, after)) {
      const childPath = joinPath(path, name);
      const [old, wanted] = [before?.entries().get(name), after?.entries().get(name)];
      if (childPath === this.view.externalsFile || isSame(old, wanted)) continue;
      plan.children.set(name, this.node(childPath, old, wanted));
    }
    return plan;
  }

  /** The plan for a directory, which is added if `create`. Undefined if it is gone. */
  reach(root: DirPlan, dir: Bytes, create: boolean): DirPlan | undefined {
    let plan = root;
    let path = '';
    for (const name of splitPath(dir)) {
      path = joinPath(path, name);
      const planned = plan.children.get(name);
      const existing = plan.action === 'open' ? this.view.nodeAt(path) : undefined;
      if (planned?.kind === 'directory') {
        plan = planned;
      } else if (!planned && existing?.kind === 'directory') {
        plan.children.set(name, (plan = newDirPlan('open')));
      } else if (!create) {
        return undefined;
      } else if (planned ? planned.kind === 'file' : existing) {
        throw fileWithExternals(path);
      } else {
        plan.children.set(name, (plan = newDirPlan(existing ? 'replace' : 'add')));
      }
    }
    return plan;
  }

  private node(
    path: Bytes,
    before: TreeNode | undefined,
    after: TreeNode | undefined,
  ): DirPlan | FilePlan | { kind: 'delete' } {
    const existing = this.view.nodeAt(path);
    const anew = existing ? 'replace' : 'add';
    if (after?.kind === 'file') {
      if (this.needed.has(path)) throw fileWithExternals(path);
      const isSameKind = before?.kind === 'file' && (before.mode === 'symlink') === (after.mode === 'symlink');
      return { kind: 'file', action: isSameKind ? 'open' : anew, path, file: after };
    }
    const stays = after && !isSame(after, undefined);
    if (!stays && (asFile(before) || !(this.needed.has(path) || this.view.hides(path)))) return { kind: 'delete' };
    return this.directory(path, existing?.kind === 'directory' ? 'open' : anew, asDir(before), after);
  }
}

function newDirPlan(action: Action): DirPlan {
  return { kind: 'directory', action, props: new Map(), children: new Map() };
}

function fileWithExternals(path: Bytes): BridgeError {
  const hint = 'Take its section out of the externals file, commit, and sync again.';
  return new BridgeError('refused', `${toText(path)} cannot be a file and also a directory with externals.`, hint);
}
