import { toText, type Bytes } from '../base/bytes.js';
import { joinPath, relativeTo, splitPath } from '../base/paths.js';
import type { SvnDir, SvnNode } from '../state/nodes.js';
import type { State } from '../state/state.js';
import type { CommitId, LineKind } from '../target/target.js';
import type { DraftDir } from './draft.js';
import type { Layout } from './layout.js';

/** A branch or tag that a revision touched. */
export interface TouchedLine {
  kind: LineKind;
  /** Its path below the branch or tag root. */
  shortName: Bytes;
  draft: DraftDir;
  /** The commit that it was copied from in this revision. */
  origin?: CommitId;
}

/** Where directories are being sorted into branches or tags. */
interface Root {
  path: Bytes;
  kind: LineKind;
}

/** Finds the branches and tags in one revision's draft, and classifies the directories that are new below a root. */
export class LineFinder {
  private readonly found: TouchedLine[] = [];

  private constructor(
    private readonly state: State,
    private readonly layout: Layout,
    private readonly warn: (message: string) => void,
    /** Whether all that exists is to count as new and as copied from nowhere. */
    private readonly isSnapshot: boolean,
  ) {}

  static find(
    root: DraftDir,
    state: State,
    layout: Layout,
    warn: (message: string) => void,
    isSnapshot: boolean,
  ): TouchedLine[] {
    const finder = new LineFinder(state, layout, warn, isSnapshot);
    finder.visit(root, undefined);
    return finder.found.sort((a, b) => (a.draft.path < b.draft.path ? -1 : 1));
  }

  private visit(draft: DraftDir, outer: Root | undefined): void {
    if (draft.path === this.layout.trunk) return this.add(draft, 'trunk', 'trunk');
    const kind = this.layout.kindIn(draft.path);
    const root = kind ? { path: draft.path, kind } : outer;
    draft.base = { ...draft.base, commit: undefined };
    for (const name of draft.isNew || this.isSnapshot ? draft.names() : [...draft.changes.keys()]) {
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
    if (role === 'line') return this.add(draft, root.kind, relativeTo(draft.path, root.path));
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
  private knownRole({ base, isNew, source }: DraftDir): 'line' | 'folder' | undefined {
    if (this.isSnapshot || (isNew && !source)) return undefined;
    return base.commit ? 'line' : base.isFolder ? 'folder' : undefined;
  }

  private add(draft: DraftDir, kind: LineKind, shortName: Bytes): void {
    this.found.push({ kind, shortName, draft, origin: this.isSnapshot ? undefined : this.originOf(draft) });
  }

  /** The commit of the branch or tag that held the source of a copy. */
  private originOf({ source }: DraftDir): CommitId | undefined {
    if (!source) return undefined;
    const { nodes, head } = this.state;
    let node: SvnNode | undefined = nodes.nodeAt(this.state.rootAt(source.revision), head.project);
    for (const name of splitPath(relativeTo(source.path, head.project))) {
      if (node?.kind !== 'directory' || node.commit) break;
      node = nodes.entries(node).get(name);
    }
    return (node as SvnDir | undefined)?.commit;
  }
}
