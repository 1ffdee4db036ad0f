// Accounts that may read only part of a project. The server then leaves things out of a replay without a word.
// What a damaged repository cannot replay is fetched in the same way.
import { compareBytes, toText, type Bytes } from '../base/bytes.js';
import { isWithin, joinPath, nameOf, parentOf, splitPath } from '../base/paths.js';
import type { CloneParts } from '../clone/parts.js';
import type { SvnNode } from '../clone/state/svn-node.js';
import { markRestricted } from '../clone/state/transitions.js';
import {
  hasSameProps,
  IGNORED_FILE,
  type CopySource,
  type DirectoryBaton,
  type FileBaton,
  type NodeBaton,
  type Props,
} from '../svn/editor.js';
import { isUnreadable, ServerError } from '../svn/errors.js';
import { changesIn } from '../svn/node-history.js';
import { outlineOf, unreadableIn, type Outline } from '../svn/outline.js';
import { listTree } from '../svn/reading.js';
import type { ChangedPath, Session } from '../svn/session.js';
import { Damage } from './damage.js';
import { DraftDir } from './texts/draft.js';
import type { RevisionEdit } from './texts/revision-edit.js';

const MOST_NAMED = 10;

/** Fetches what a revision needs, or may now show, that the clone never received. */
export class AccessRepair {
  /** The branches that were compared with the server in this run. */
  private readonly audited = new Set<Bytes>();

  /** What `hiddenIn` found last, by path and revision. */
  private hidden?: { place: string; paths: Bytes[] };

  readonly damage: Damage;

  constructor(private readonly workspace: CloneParts) {
    this.damage = new Damage(workspace);
  }

  /**
   * The directories to compare with the server before a revision is finished. Access may have changed since the last
   * run, so that is each branch at its first revision in this one; and a copy may expose what was hidden at its source.
   */
  suspects(edit: RevisionEdit): Bytes[] {
    const { state } = this.workspace;
    const found: Bytes[] = [];
    const visit = (draft: DraftDir): void => {
      const isFirstSight = state.lineAt(draft.path)?.alive && !this.audited.has(draft.path);
      if (isFirstSight || draft.source) found.push(draft.path);
      else for (const child of draft.changes.values()) if (child instanceof DraftDir) visit(child);
    };
    if (state.head.restricted && edit.isOpened) visit(edit.root);
    return found;
  }

  async repair(session: Session, edit: RevisionEdit, suspects: Bytes[]): Promise<void> {
    for (const path of edit.missing.splice(0)) await this.fetch(session, edit, path);
    for (const path of suspects) {
      const outline = await outlineOf(session, path, edit.revision);
      const draft = splitPath(path).reduce((parent, name) => parent.open(name)!, edit.root);
      for (const stale of [...this.differences(draft, outline, path)]) await this.fetch(session, edit, stale);
      this.audited.add(path);
    }
  }

  /** Has an edit do what its revision did, by the log of a path. False where even that cannot be read, and is skipped. */
  async salvage(session: Session, edit: RevisionEdit, logged: Bytes): Promise<boolean> {
    const { revision, segment } = edit;
    try {
      if (this.damage.isBehind) await this.catchUp(session, edit);
      else
        for (const change of await sortedChangesIn(session, { path: logged, revision }))
          if (isWithin(change.path, segment.project)) await this.redo(session, edit, change);
      edit.missing.push(...this.damage.copiedIn(edit));
      await this.repair(session, edit, []);
      return true;
    } catch (error) {
      if (!(error instanceof ServerError) || !isUnreadable(error)) throw error;
      this.damage.leaveOut({ revision, path: segment.project }, error);
      return false;
    }
  }

  /** Has an edit add its project whole, or one directory of it, as it stands in its revision. */
  async snapshot(session: Session, edit: RevisionEdit, path = edit.segment.project): Promise<RevisionEdit> {
    const { revision, segment } = edit;
    if ((await session.kindOf(path, revision)) === 'directory') {
      const names = splitPath(path);
      const above = splitPath(segment.project).length - 1;
      const root = names.reduce(
        (parent, name, index) => (index < above ? parent.openDirectory(name) : parent.addDirectory(name)),
        edit.rootBaton(),
      );
      await session.snapshot(path, revision, root);
      const props = path === segment.project ? undefined : await session.props(segment.project, revision);
      if (props) setAllProps(batonAt(edit, segment.project), props);
    }
    if (edit.hasAbsent) markRestricted(this.workspace.state.head);
    return edit;
  }

  /** The paths below a branch that the account may not read. */
  async hiddenIn(session: Session, path: Bytes): Promise<Bytes[]> {
    const { restricted, revision } = this.workspace.state.head;
    if (!restricted) return [];
    const place = `${path}@${revision}`;
    if (this.hidden?.place !== place)
      this.hidden = { place, paths: unreadableIn(await outlineOf(session, path, revision)) };
    return this.hidden.paths;
  }

  /** Says what trunk lacks. */
  async reportHidden(session: Session): Promise<void> {
    const trunk = this.workspace.state.branches.find((line) => line.kind === 'trunk' && line.alive);
    const hidden = trunk
      ? (await this.hiddenIn(session, trunk.path)).sort().map((path) => `/${toText(joinPath(trunk.path, path))}`)
      : [];
    const more = hidden.length > MOST_NAMED ? ` and ${hidden.length - MOST_NAMED} more` : '';
    if (hidden.length > 0)
      this.workspace.context.reporter.warn(
        `The account may not read ${hidden.slice(0, MOST_NAMED).join(', ')}${more}. What is unreadable is left out.`,
      );
  }

  /** What has become unreadable is kept as it was last seen. */
  private *differences(
    ours: DraftDir | SvnNode | undefined,
    theirs: Outline | string | null | undefined,
    path: Bytes,
  ): Generator<Bytes> {
    if (theirs === null) return;
    if (!ours || ours.kind === 'file' || typeof theirs !== 'object') {
      if (ours?.kind !== 'file' || ours.md5 !== theirs) yield path;
      return;
    }
    const entries =
      ours.kind === 'draft'
        ? new Map(ours.names().map((name) => [name, ours.child(name)]))
        : this.workspace.state.nodes.entries(ours);
    for (const name of new Set([...entries.keys(), ...theirs.keys()]))
      yield* this.differences(entries.get(name), theirs.get(name), joinPath(path, name));
  }

  /** After a revision that was skipped, only the server's tree tells what has changed. */
  private async catchUp(session: Session, edit: RevisionEdit): Promise<void> {
    const { project } = edit.segment;
    const { directories } = await listTree(session, project, edit.revision, () => false);
    await this.repair(session, edit, [project]);
    for (const [inner, props] of directories) {
      const path = joinPath(project, inner);
      if (!hasSameProps(this.workspace.state.propsAt(path, edit.revision), props))
        setAllProps(batonAt(edit, path), props);
    }
    this.damage.caughtUp(edit.revision);
  }

  private async redo(session: Session, edit: RevisionEdit, { path, action, from }: ChangedPath): Promise<void> {
    const { revision } = edit;
    if (path === '') return setAllProps(edit.rootBaton(), await session.props(path, revision));
    const [parent, name] = [batonAt(edit, parentOf(path)), nameOf(path)];
    if (action === 'delete') return parent.deleteEntry(name);
    if (from && !edit.isOwn(from, path)) return this.read(session, edit, path);
    const isNew = action !== 'modify';
    if ((await session.kindOf(path, revision)) !== 'file')
      return setAllProps(
        isNew ? parent.addDirectory(name, from) : parent.openDirectory(name),
        await session.props(path, revision),
      );
    const file = isNew ? parent.addFile(name, from) : parent.openFile(name);
    // For want of a base, the edit has put it among those to be fetched.
    if (file === IGNORED_FILE) return;
    file.clearProps?.();
    await this.readFile(session, { path, revision }, file, parent);
  }

  private async readFile(session: Session, place: CopySource, file: FileBaton, parent: DirectoryBaton): Promise<void> {
    try {
      await session.readFile(place.path, place.revision, file);
    } catch (error) {
      if (!this.damage.isShownBy(error, `${place.path}@${place.revision}`)) throw error;
      this.damage.leaveOut(place, error);
      parent.deleteEntry(nameOf(place.path));
    }
  }

  private async fetch(session: Session, edit: RevisionEdit, path: Bytes): Promise<void> {
    await this.read(session, edit, path);
    if (this.workspace.state.head.restricted && !this.damage.explains(path))
      this.workspace.context.reporter.info(
        `r${edit.revision}: fetched /${toText(path)}, which was not readable before.`,
      );
  }

  /** Puts what the server has at a path in the place of what the edit has. */
  private async read(session: Session, edit: RevisionEdit, path: Bytes): Promise<void> {
    const { revision } = edit;
    const parent = batonAt(edit, parentOf(path));
    const name = nameOf(path);
    const kind = await session.kindOf(path, revision);
    if (kind === 'file') return this.readFile(session, { path, revision }, parent.addFile(name), parent);
    if (!kind) return parent.deleteEntry(name);
    try {
      await session.snapshot(path, revision, parent.addDirectory(name));
    } catch (error) {
      if (!this.damage.isShownBy(error, `${path}@${revision}`)) throw error;
      setAllProps(parent.addDirectory(name), await session.props(path, revision));
      for (const inner of (await session.list(path, revision)).keys())
        await this.read(session, edit, joinPath(path, inner));
    }
  }
}

function batonAt(edit: RevisionEdit, path: Bytes): DirectoryBaton {
  return splitPath(path).reduce((directory, name) => directory.openDirectory(name), edit.rootBaton());
}

function setAllProps(node: NodeBaton, props: Props): void {
  node.clearProps?.();
  for (const [name, value] of props) node.setProp(name, value);
}

/** A directory comes before what is in it. */
async function sortedChangesIn(session: Session, place: CopySource): Promise<ChangedPath[]> {
  return (await changesIn(session, place)).sort((a, b) => compareBytes(a.path, b.path));
}
