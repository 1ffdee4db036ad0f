// Accounts that may read only part of a project. The server then leaves things out of a replay without a word.
import { toText, type Bytes } from '../base/bytes.js';
import { joinPath, splitPath } from '../base/paths.js';
import type { CloneParts } from '../clone/parts.js';
import type { SvnNode } from '../clone/state/svn-node.js';
import { markRestricted } from '../clone/state/transitions.js';
import { outlineOf, unreadableIn, type Outline } from '../svn/outline.js';
import type { Session } from '../svn/session.js';
import { DraftDir } from './texts/draft.js';
import type { RevisionEdit } from './texts/revision-edit.js';

const MOST_NAMED = 10;

/** Fetches what a revision needs, or may now show, that the clone never received. */
export class AccessRepair {
  /** The branches that were compared with the server in this run. */
  private readonly audited = new Set<Bytes>();

  /** What `hiddenIn` found last, by path and revision. */
  private hidden?: { place: string; paths: Bytes[] };

  constructor(private readonly workspace: CloneParts) {}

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

  /** Has an edit add its project whole, as it stands in its revision. */
  async snapshot(session: Session, edit: RevisionEdit): Promise<RevisionEdit> {
    const { revision, segment } = edit;
    if ((await session.kindOf(segment.project, revision)) === 'directory') {
      const names = splitPath(segment.project);
      const root = names.reduce(
        (parent, name, index) => (index < names.length - 1 ? parent.openDirectory(name) : parent.addDirectory(name)),
        edit.rootBaton(),
      );
      await session.snapshot(segment.project, revision, root);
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

  private async fetch(session: Session, edit: RevisionEdit, path: Bytes): Promise<void> {
    const names = splitPath(path);
    const name = names.pop()!;
    const parent = names.reduce((directory, inner) => directory.openDirectory(inner), edit.rootBaton());
    const kind = await session.kindOf(path, edit.revision);
    if (kind === 'directory') await session.snapshot(path, edit.revision, parent.addDirectory(name));
    else if (kind === 'file') await session.readFile(path, edit.revision, parent.addFile(name));
    else parent.deleteEntry(name);
    this.workspace.context.reporter.info(`r${edit.revision}: fetched /${toText(path)}, which was not readable before.`);
  }
}
