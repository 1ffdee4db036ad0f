import { toText, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, isWithin, joinPath, parentOf, splitPath } from '../../base/paths.js';
import { mayBeTooLong } from '../../base/system/disk.js';
import { Layout } from '../../clone/layout/layout.js';
import { mayLack, NeedsWholeState } from '../../clone/seed/left-out.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import type { Segment } from '../../clone/state/segments.js';
import type { State } from '../../clone/state/state.js';
import { NEW_DIR, type SvnFile, type SvnNode } from '../../clone/state/svn-node.js';
import type { Copy, RevisionDetails } from '../../clone/state/timeline.js';
import { AttributeRules } from '../../clone/translate/attribute-rules.js';
import type { ObjectId } from '../../objects/object.js';
import type { ObjectStore } from '../../objects/store.js';
import { ATTRIBUTES_FILE } from '../../objects/trees/attributes.js';
import {
  IGNORED_DIRECTORY,
  IGNORED_FILE,
  type Checksums,
  type CopySource,
  type DirectoryBaton,
  type FileBaton,
  type Revision,
} from '../../svn/editor.js';
import { malformed } from '../../svn/errors.js';
import { DraftDir } from './draft.js';
import { FileEdit, NEW_FILE, type FileContext } from './file-edit.js';

/** Nesting beyond this would overflow the stack, here and in Git. */
const DEEPEST_PATH = 1000;

/**
 * What to do about a base that the clone lacks. A server can be asked for it. A whole dump can only lack the making of
 * a directory, which a filter dropped. A dump that starts in the middle of history is beyond help.
 */
export type SourceKind = 'server' | 'whole dump' | 'partial dump';

/** One revision as the editor describes it, held as a draft on top of the revision before. */
export class RevisionEdit implements FileContext {
  readonly nodes: NodeStore;
  readonly root: DraftDir;
  readonly attributeRules?: AttributeRules;
  readonly written = new Set<ObjectId>();
  /** Replacements included. */
  readonly deleted: Bytes[] = [];
  readonly copies: Copy[] = [];
  /** The copies from outside the project, which only a dump tells. */
  readonly foreign: Copy[] = [];
  /** The directories that it adds, but for those inside a new one that is no copy. */
  readonly added: Bytes[] = [];
  readonly oversized: Bytes[] = [];
  /** Paths whose changes were passed over for want of a base. They must be fetched before the revision is finished. */
  readonly missing: Bytes[] = [];
  /** How many of those the state lacks on purpose. */
  expectedMissing = 0;
  /** Set for a revision in which this clone makes a branch or tag. What is above that is a folder, be it unknown here. */
  isOwnCopy = false;
  addsAttributes = false;
  addsLongName = false;
  /** Whether the server said that it left something out. */
  hasAbsent = false;
  /** Whether the producer opened the root. A revision that changes nothing at all does not. */
  isOpened = false;

  /** Set where the state has nothing outside the places for branches and tags. */
  private readonly onlyWithin?: Layout;

  constructor(
    private readonly state: State,
    readonly objects: ObjectStore,
    readonly revision: Revision,
    readonly source: SourceKind,
    readonly segment: Segment,
    readonly timeline = state.timeline,
  ) {
    this.nodes = state.nodes;
    const isPartial = timeline === state.timeline && (state.head.lacksOutside || state.head.shallow !== undefined);
    // An external is fetched into an edit of revision 0, at its place in the branch.
    if (isPartial && revision > 0) this.onlyWithin = new Layout(segment.layout, segment.project);
    this.attributeRules = AttributeRules.of(state.head.translation);
    this.root = new DraftDir(this.nodes, '', timeline.rootAt(revision), false);
  }

  get details(): RevisionDetails {
    return { copies: this.copies, added: this.added, foreign: this.source === 'server' ? undefined : this.foreign };
  }

  get mayChangeProjectProps(): boolean {
    let draft: DraftDir | SvnFile | undefined = this.root;
    for (const name of splitPath(this.segment.project))
      draft = draft?.kind === 'draft' ? draft.changes.get(name) : undefined;
    return draft?.kind !== 'draft' || draft.isNew || draft.props !== undefined;
  }

  rootBaton(): DirectoryBaton {
    this.isOpened = true;
    return new DirectoryEdit(this, this.root, 0);
  }

  /** The node that a copy starts from. */
  copy<Kind extends SvnNode['kind']>(
    path: Bytes,
    from: CopySource,
    kind: Kind,
  ): (SvnNode & { kind: Kind }) | undefined {
    if (from.revision >= this.revision) throw malformed(`/${toText(path)} is copied from the future`);
    const isOwn = this.isOwn(from, path);
    if (isOwn && this.isLeftOut(from, path)) return this.copyOfLeftOut(path, from, kind);
    const node = isOwn || this.source !== 'server' ? this.timeline.nodeAt(from.path, from.revision) : undefined;
    if (node?.kind !== kind) return this.lack(path, `is copied from /${toText(from.path)}@${from.revision}, which`);
    (isOwn ? this.copies : this.foreign).push({ path, from });
    return (isOwn ? node : { ...node, commit: undefined, isFolder: false }) as SvnNode & { kind: Kind };
  }

  lack(path: Bytes, how: string): undefined {
    if (this.onlyWithin && !this.liesInLine(path)) return undefined;
    if (this.source === 'server') return void this.missing.push(path);
    const hint = 'Clone from a dump that starts at revision 0 and leaves nothing out, or from the server.';
    throw new BridgeError('missing-base', `/${toText(path)} ${how} the clone never received.`, hint);
  }

  /** A file that was unreadable for a while may have changed unseen. */
  refetch(path: Bytes): boolean {
    return this.source === 'server' && this.state.head.restricted === true && this.missing.push(path) > 0;
  }

  /** Whether a directory that the clone never saw may be taken to exist. Those above the project always may. */
  mayAssume(path: Bytes): boolean {
    const { project } = this.segment;
    const isFolder =
      this.onlyWithin &&
      (this.isOwnCopy || (this.onlyWithin.leadsSomewhere(path) && !this.onlyWithin.roleOfLine(path)));
    return this.source === 'whole dump' || isFolder || (path !== project && isWithin(project, path));
  }

  /** A server hides where other copies come from, so a dump must not show it either. */
  isOwn({ path, revision }: CopySource, to: Bytes): boolean {
    const { project, oldest, first, previous } = this.segment;
    if (isWithin(path, project) && revision >= oldest) return true;
    if (this.revision !== first || !previous || revision < previous.oldest || revision > previous.last) return false;
    return isWithin(path, previous.project) || (isWithin(previous.project, path) && isWithin(project, to));
  }

  /** The revision that moves a project is replayed from further up, and may bring changes to its neighbours. */
  passesOver(path: Bytes): boolean {
    const { project, first } = this.segment;
    if (this.onlyWithin && !this.onlyWithin.covers(path)) return true;
    return this.revision === first && this.source === 'server' && !isWithin(path, project) && !isWithin(project, path);
  }

  /** A seed has the folders of branches, though not the loose files in them. */
  private isLeftOut(from: CopySource, to: Bytes): boolean {
    if (!this.onlyWithin || !mayLack(this.state, from)) return false;
    const source = this.timeline.nodeAt(from.path, from.revision);
    const isFolder = source?.kind === 'directory' && source.isFolder && this.state.head.shallow === undefined;
    return !isFolder || this.liesInLine(to);
  }

  private copyOfLeftOut(path: Bytes, from: CopySource, kind: SvnNode['kind']): undefined {
    const isShallow = this.state.head.shallow !== undefined;
    if (!isShallow && kind === 'directory' && !this.liesInLine(parentOf(path))) throw new NeedsWholeState(from.path);
    if (!this.liesInLine(path)) return undefined;
    this.copies.push({ path, from });
    this.expectedMissing++;
    return this.lack(path, `is copied from /${toText(from.path)}@${from.revision}, which`);
  }

  /** In one that is there, or that this revision makes. */
  private liesInLine(path: Bytes): boolean {
    const isLine = (above: Bytes): boolean =>
      this.state.lineAt(above)?.alive === true ||
      (this.added.includes(above) && this.onlyWithin?.roleOfLine(above) !== undefined);
    return ['', ...ancestorsOf(path), path].some(isLine);
  }
}

class DirectoryEdit implements DirectoryBaton {
  constructor(
    private readonly edit: RevisionEdit,
    private readonly draft: DraftDir,
    private readonly depth: number,
    /** Whether the revision adds it with nothing in it. */
    private readonly isPlain = false,
  ) {
    if (depth > DEEPEST_PATH) throw malformed(`A path is nested deeper than the limit of ${DEEPEST_PATH} directories`);
  }

  setProp(name: Bytes, value: Bytes | undefined): void {
    this.draft.props ??= new Map(this.draft.currentProps());
    if (value === undefined) this.draft.props.delete(name);
    else this.draft.props.set(name, value);
  }

  clearProps(): void {
    this.draft.props = new Map();
  }

  deleteEntry(name: Bytes): void {
    if (this.edit.passesOver(this.pathOf(name))) return;
    this.draft.changes.set(name, undefined);
    this.edit.deleted.push(this.pathOf(name));
  }

  addDirectory(name: Bytes, from?: CopySource): DirectoryBaton {
    if (this.edit.passesOver(this.pathOf(name))) return IGNORED_DIRECTORY;
    this.makeRoom(name);
    const base = from ? this.edit.copy(this.pathOf(name), from, 'directory') : NEW_DIR;
    if (!base) return IGNORED_DIRECTORY;
    if (from || !this.isPlain) this.edit.added.push(this.pathOf(name));
    const child = this.draft.add(name, base, from && this.edit.isOwn(from, this.pathOf(name)) ? from : undefined);
    return new DirectoryEdit(this.edit, child, this.depth + 1, !from);
  }

  openDirectory(name: Bytes): DirectoryBaton {
    if (this.edit.passesOver(this.pathOf(name))) return IGNORED_DIRECTORY;
    const isAssumed = !this.draft.child(name) && this.edit.mayAssume(this.pathOf(name));
    const child = isAssumed ? this.draft.add(name, NEW_DIR) : this.draft.open(name);
    return child
      ? new DirectoryEdit(this.edit, child, this.depth + 1)
      : (this.edit.lack(this.pathOf(name), 'is changed as a directory, which') ?? IGNORED_DIRECTORY);
  }

  addFile(name: Bytes, from?: CopySource, source?: Checksums): FileBaton {
    if (this.edit.passesOver(this.pathOf(name))) return IGNORED_FILE;
    this.makeRoom(name);
    if (name === ATTRIBUTES_FILE) this.edit.addsAttributes = true;
    const base = from ? this.edit.copy(this.pathOf(name), from, 'file') : NEW_FILE;
    if (!base) return IGNORED_FILE;
    const file = this.editFile(name, base);
    if (from) file.verify(source, 'the source of its copy');
    return file;
  }

  openFile(name: Bytes): FileBaton {
    if (this.edit.passesOver(this.pathOf(name))) return IGNORED_FILE;
    const child = this.draft.child(name);
    return child?.kind === 'file'
      ? this.editFile(name, child)
      : (this.edit.lack(this.pathOf(name), 'is changed as a file, which') ?? IGNORED_FILE);
  }

  absent(): void {
    this.edit.hasAbsent = true;
  }

  close(): void {}

  /** Inside a copy, Subversion lets an addition replace what came along. */
  private makeRoom(name: Bytes): void {
    if (mayBeTooLong(name)) this.edit.addsLongName = true;
    if (this.draft.child(name)) this.deleteEntry(name);
  }

  private editFile(name: Bytes, base: SvnFile): FileEdit {
    return new FileEdit(this.edit, this.pathOf(name), base, (file) => {
      if (file.props !== base.props && this.draft.child(name) === base) this.draft.filesWithNewProps.push(name);
      this.draft.changes.set(name, file);
    });
  }

  private pathOf(name: Bytes): Bytes {
    return joinPath(this.draft.path, name);
  }
}
