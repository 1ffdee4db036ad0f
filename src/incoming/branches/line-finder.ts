import { compareBytes, toText, type Bytes } from '../../base/bytes.js';
import { isWithin, joinPath, relativeTo, splitPath } from '../../base/paths.js';
import type { Root } from '../../clone/layout/branch-folders.js';
import type { Layout, Role } from '../../clone/layout/layout.js';
import type { Line } from '../../clone/state/line.js';
import type { State } from '../../clone/state/state.js';
import { childOf, type AnyNode } from '../commits/merge-view.js';
import type { DraftDir } from '../texts/draft.js';
import { Folders } from './folders.js';

/** A branch or tag that a revision touched. */
export interface TouchedLine extends Role {
  draft: DraftDir;
}

export interface FoundLines {
  touched: TouchedLine[];
  /** The lines that have turned out to be folders of branches or tags. */
  folders: Line[];
}

/**
 * Which directories are looked at: those that `changed`; `all`, as after a move of the project; or all in a `snapshot`,
 * where they count as new and as copied from nowhere.
 */
export type Sweep = 'changed' | 'all' | 'snapshot';

export interface FinderOptions {
  layout: Layout;
  sweep: Sweep;
  /** The living line that is at a path, or that this revision moves there. */
  livingAt(path: Bytes): Line | undefined;
  /** Whether commits that are being adopted show a directory to be a line, now or later. */
  isAdopted(path: Bytes): boolean;
  warn(message: string): void;
}

/** Finds the branches and tags in one revision's draft, and classifies the directories that are new below a root. */
export class LineFinder {
  private readonly found: FoundLines = { touched: [], folders: [] };
  private readonly folders: Folders;

  constructor(
    private readonly state: State,
    private readonly root: DraftDir,
    private readonly options: FinderOptions,
  ) {
    this.folders = new Folders(state, () => this.namesInTrunk());
  }

  find(): FoundLines {
    this.visit(this.root, undefined);
    this.found.touched.sort((a, b) => compareBytes(a.draft.path, b.draft.path));
    return this.found;
  }

  private visit(draft: DraftDir, outer: Root | undefined, { isAll = this.options.sweep !== 'changed' } = {}): void {
    const { layout } = this.options;
    const role = layout.roleAt(draft.path);
    if (role) return void this.found.touched.push({ kind: role.kind, shortName: role.shortName, draft });
    const root = layout.rootAt(draft.path, outer);
    if (draft.base.commit) draft.base = { ...draft.base, commit: undefined };
    for (const name of draft.isNew || isAll ? draft.names() : [...draft.changes.keys()]) {
      const path = joinPath(draft.path, name);
      const leads = layout.leadsSomewhere(path);
      const child = leads || root ? draft.open(name) : undefined;
      if (child && leads && !(root && this.isLineItself(child))) this.visit(child, undefined);
      else if (child && root) this.sort(child, root);
      else if (root && draft.child(name))
        this.options.warn(`/${toText(path)} is left out: it is a file outside any branch or tag.`);
    }
  }

  /** Where a root and a longer pattern overlap, a directory goes by the pattern if it has what that names. */
  private isLineItself(draft: DraftDir): boolean {
    const { layout } = this.options;
    if (!layout.leadsByWildcard(draft.path)) return false;
    if (!draft.isNew && this.options.livingAt(draft.path)) return true;
    const goesOn = (name: Bytes): boolean => layout.leadsSomewhere(joinPath(draft.path, name));
    if (draft.names().some((name) => goesOn(name) && draft.child(name)?.kind !== 'file')) return false;
    return draft.isNew || !this.state.head.lines.some(({ path }) => path !== draft.path && isWithin(path, draft.path));
  }

  private sort(draft: DraftDir, root: Root): void {
    const outgrown = this.outgrown(draft, root);
    const role = outgrown ? 'folder' : this.roleOf(draft);
    if (role === 'line')
      return void this.found.touched.push({ kind: root.kind, shortName: relativeTo(draft.path, root.path), draft });
    if (outgrown) this.found.folders.push(outgrown);
    const isAll = draft.base.isFolder !== true || undefined;
    draft.base = { ...draft.base, commit: undefined, isFolder: role === 'folder' };
    if (role === 'folder') this.visit(draft, root, { isAll });
  }

  /** The line at a directory, if the revision shows that it was only the beginning of a folder. */
  private outgrown(draft: DraftDir, { kind }: Root): Line | undefined {
    const line = draft.isNew || this.options.sweep !== 'changed' ? undefined : this.options.livingAt(draft.path);
    if (!line || line.copiedFrom || !this.folders.gainsBranch(draft) || this.options.isAdopted(draft.path))
      return undefined;
    if (this.folders.isSlight(line, draft)) return line;
    const key = kind === 'tag' ? 'tags' : 'branches';
    this.options.warn(
      `A whole branch or tag was copied into /${toText(draft.path)}, which stays one ${kind}. ` +
        `If it is a folder of ${key}, clone again with it among svn.${key}.`,
    );
    return undefined;
  }

  private roleOf(draft: DraftDir): 'line' | 'folder' | undefined {
    const known = this.knownRole(draft);
    if (known) return known;
    const mayGuess = this.options.sweep !== 'snapshot' && !this.options.isAdopted(draft.path);
    if (mayGuess && (this.folders.gainsBranch(draft) || this.folders.holdsLikeOfTrunk(draft))) return 'folder';
    return this.roleByContents(draft);
  }

  private roleByContents(draft: DraftDir): 'line' | 'folder' | undefined {
    if (draft.currentProps().get('svn:externals')) return 'line';
    let role: 'folder' | undefined;
    for (const name of draft.names()) {
      const child = draft.open(name);
      const inner = child && (this.knownRole(child) ? 'folder' : this.roleByContents(child));
      if (!child || inner === 'line') return 'line';
      role ??= inner;
    }
    return role;
  }

  /** The role that a directory was given earlier, or that it was copied with. */
  private knownRole({ path, base, isNew, source }: DraftDir): 'line' | 'folder' | undefined {
    const { sweep } = this.options;
    if (sweep === 'all' && this.options.livingAt(path)) return 'line';
    if (sweep === 'snapshot' || (isNew && !source)) return undefined;
    return base.commit ? 'line' : base.isFolder ? 'folder' : undefined;
  }

  private namesInTrunk(): Bytes[] {
    const { nodes } = this.state;
    const { trunk } = this.options.layout;
    let node: AnyNode | undefined = trunk === undefined ? undefined : this.root;
    for (const name of splitPath(trunk ?? '')) node = childOf(nodes, node, name);
    if (node?.kind === 'draft') return node.names();
    return node?.kind === 'directory' ? [...nodes.entries(node).keys()] : [];
  }
}
