import { toText, type Bytes } from '../base/bytes.js';
import { isWithin, joinPath } from '../base/paths.js';
import type { LayoutSpec } from '../state/head.js';
import type { NodeKind } from '../svn/session.js';
import type { LineKind } from '../target/target.js';

export const STANDARD: LayoutSpec = { trunk: 'trunk', branches: ['branches'], tags: ['tags'] };
export const SINGLE: LayoutSpec = { trunk: '', branches: [], tags: [] };

/** What `auto` makes of the entries of a project's directory. */
export function guessLayout(top: ReadonlyMap<Bytes, NodeKind>): LayoutSpec {
  const hasOnlyRoots = top.size > 0 && [...top.keys()].every((name) => name === 'branches' || name === 'tags');
  return top.get('trunk') === 'directory' || hasOnlyRoots ? STANDARD : SINGLE;
}

export function describeLayout({ trunk, branches, tags }: LayoutSpec): string {
  if (trunk === '') return 'single';
  const parts = [...(trunk === undefined ? [] : [trunk]), ...[...branches, ...tags].map((root) => joinPath(root, '*'))];
  return toText(parts.join(', '));
}

/** A layout, anchored at the project. Paths are from the repository root. */
export class Layout {
  readonly trunk?: Bytes;
  private readonly roots = new Map<Bytes, LineKind>();
  private readonly fixed: Bytes[];

  constructor(spec: LayoutSpec, project: Bytes) {
    this.trunk = spec.trunk === undefined ? undefined : joinPath(project, spec.trunk);
    for (const root of spec.branches) this.roots.set(joinPath(project, root), 'branch');
    for (const root of spec.tags) this.roots.set(joinPath(project, root), 'tag');
    this.fixed = [...this.roots.keys(), ...(this.trunk === undefined ? [] : [this.trunk])];
  }

  /** What the directories in this one are, if it is a branch root or a tag root. */
  kindIn(path: Bytes): LineKind | undefined {
    return this.roots.get(path);
  }

  /** Whether the path is trunk or a root, or lies above one. */
  leadsSomewhere(path: Bytes): boolean {
    return this.fixed.some((fixed) => isWithin(fixed, path));
  }
}
