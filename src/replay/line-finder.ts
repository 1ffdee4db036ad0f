import { compareBytes, toText, type Bytes } from '../base/bytes.js';
import { joinPath, relativeTo, splitPath } from '../base/paths.js';
import type { SvnDir, SvnNode } from '../state/nodes.js';
import type { State } from '../state/state.js';
import type { CommitId, LineKind } from '../target/commit.js';
import type { DraftDir } from './draft.js';
import type { Layout, Role } from './layout.js';

/** A branch or tag that a revision touched. */
export interface TouchedLine extends Role {
  draft: DraftDir;
  /** The commit that it was copied from in this revision. */
  copiedCommit?: CommitId;
}

/** Where directories are being sorted into branches or tags. */
interface Root {
  path: Bytes;
  kind: LineKind;
}

/**
 * Which directories are looked at: those that `changed`; `all`, as after a move of the project; or all in a `snapshot`,
 * where they count as new and as copied from nowhere.
 */
export type Sweep = 'changed' | 'all' | 'snapshot';

/** Finds the branches and tags in one revision's draft, and classifies the directories that are new below a root. */
export class LineFinder {
  private readonly found: TouchedLine[] = [];

  constructor(
    private readonly state: State,
    private readonly layout: Layout,
    private readonly warn: (message: string) => void,
    private readonly sweep: Sweep,
  ) {}

  find(root: DraftDir): TouchedLine[] {
    this.visit(root, undefined);
    return this.found.sort((a, b) => compareBytes(a.draft.path, b.draft.path));
  }

  private visit(draft: DraftDir, outer: Root | undefined): void {
    const role = this.layout.roleAt(draft.path);
    if (role) return this.add(draft, role);
    const kind = this.layout.kindIn(draft.path);
    const root = kind ? { path: draft.path, kind } : outer;
    draft.base = { ...draft.base, commit: undefined };
    for (const name of draft.isNew || this.sweep !== 'changed' ? draft.names() : [...draft.changes.keys()]) {
      const path = joinPath(draft.path, name);
      const leads = this.layout.leadsSomewhere(path);
      const child = leads || root ? draft.open(name) : undefined;
      if (child && leads) this.visit(child, undefined);
      else if (child && root) this.sort(child, root);
      else if (root && draft.child(name))
        this.warn(`/${toText(path)} is left out: it is a file outside any branch or tag.`);
    }
  }

  private sort(draft: DraftDir, root: Root): void {
    const role = this.roleOf(draft);
    if (role === 'line') return this.add(draft, { kind: root.kind, shortName: relativeTo(draft.path, root.path) });
    draft.base = { ...draft.base, commit: undefined, isFolder: role === 'folder' };
    if (role === 'folder') this.visit(draft, root);
  }

  private roleOf(draft: DraftDir): 'line' | 'folder' | undefined {
    const known = this.knownRole(draft);
    if (known) return known;
    if (draft.currentProps().get('svn:externals')) return 'line';
    let role: 'folder' | undefined;
    for (const name of draft.names()) {
      const child = draft.open(name);
      const inner = child && (this.knownRole(child) ? 'folder' : this.roleOf(child));
      if (!child || inner === 'line') return 'line';
      role ??= inner;
    }
    return role;
  }

  /** The role that a directory was given earlier, or that it was copied with. */
  private knownRole({ path, base, isNew, source }: DraftDir): 'line' | 'folder' | undefined {
    if (this.sweep === 'all' && this.state.lineAt(path)?.alive) return 'line';
    if (this.sweep === 'snapshot' || (isNew && !source)) return undefined;
    return base.commit ? 'line' : base.isFolder ? 'folder' : undefined;
  }

  private add(draft: DraftDir, role: Role): void {
    this.found.push({
      ...role,
      draft,
      copiedCommit: this.sweep === 'snapshot' ? undefined : this.commitCopiedTo(draft),
    });
  }

  /** The commit of the branch or tag that held the source of a copy. */
  private commitCopiedTo({ source }: DraftDir): CommitId | undefined {
    if (!source) return undefined;
    let node: SvnNode | undefined = this.state.rootAt(source.revision);
    for (const name of splitPath(source.path)) {
      if (node?.kind !== 'directory' || node.commit) break;
      node = this.state.nodes.entries(node).get(name);
    }
    return (node as SvnDir | undefined)?.commit;
  }
}
