import { toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { isWithin, joinPath } from '../base/paths.js';
import type { ObjectId } from '../objects/object.js';
import type { ObjectStore } from '../objects/store.js';
import { NEW_DIR, type NodeStore, type SvnFile, type SvnNode } from '../state/nodes.js';
import type { Copy, State } from '../state/state.js';
import type { Checksums, CopySource, DirectoryBaton, FileBaton, Revision } from '../svn/editor.js';
import { malformed } from '../svn/errors.js';
import { DraftDir } from './draft.js';
import { FileEdit, NEW_FILE, type FileContext } from './file-edit.js';

/** Nesting beyond this would overflow the stack, here and in Git. */
const DEEPEST_PATH = 1000;

/** One revision as the editor describes it, held as a draft on top of the revision before. */
export class RevisionEdit implements FileContext {
  readonly nodes: NodeStore;
  readonly root: DraftDir;
  readonly written = new Set<ObjectId>();
  /** Replacements included. */
  readonly deleted: Bytes[] = [];
  readonly copies: Copy[] = [];
  /** Paths that the account may not read. */
  readonly absent: Bytes[] = [];
  /** Whether the producer opened the root. A revision that changes nothing at all does not. */
  isOpened = false;

  constructor(
    private readonly state: State,
    readonly objects: ObjectStore,
    readonly revision: Revision,
    /** Whether the source may leave out the making of directories, as a filtered dump does for those it drops. */
    private readonly skipsDirectories: boolean,
  ) {
    this.nodes = state.nodes;
    this.root = new DraftDir(this.nodes, '', state.rootAt(revision), false);
  }

  rootBaton(): DirectoryBaton {
    this.isOpened = true;
    return new DirectoryEdit(this, this.root, 0);
  }

  /** The node that a copy starts from. */
  copy<Kind extends SvnNode['kind']>(path: Bytes, from: CopySource, kind: Kind): SvnNode & { kind: Kind } {
    if (from.revision >= this.revision) throw malformed(`/${toText(path)} is copied from the future`);
    const node = this.nodes.nodeAt(this.state.rootAt(from.revision), from.path);
    if (node?.kind !== kind)
      throw new MissingBase(path, `is copied from /${toText(from.path)}@${from.revision}, which`);
    if (!this.isOwn(from)) return { ...node, commit: undefined, isFolder: false } as SvnNode & { kind: Kind };
    this.copies.push({ path, from });
    return node as SvnNode & { kind: Kind };
  }

  /** Whether a directory that the clone never saw may be taken to exist. Those above the project always may. */
  mayAssume(path: Bytes): boolean {
    const { project } = this.state.head;
    return this.skipsDirectories || (path !== project && isWithin(project, path));
  }

  /** A server hides where other copies come from, so a dump must not show it either. */
  isOwn({ path, revision }: CopySource): boolean {
    return isWithin(path, this.state.head.project) && revision >= this.state.head.start;
  }
}

/** A revision changes or copies something that the clone does not have. */
export class MissingBase extends BridgeError {
  constructor(
    readonly path: Bytes,
    how: string,
  ) {
    super(
      'missing-base',
      `/${toText(path)} ${how} the clone never received.`,
      'Clone from a dump that starts at revision 0 and leaves nothing out, or from the server.',
    );
  }
}

class DirectoryEdit implements DirectoryBaton {
  constructor(
    private readonly edit: RevisionEdit,
    private readonly draft: DraftDir,
    private readonly depth: number,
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
    this.draft.changes.set(name, undefined);
    this.edit.deleted.push(this.pathOf(name));
  }

  addDirectory(name: Bytes, from?: CopySource): DirectoryBaton {
    this.makeRoom(name);
    const base = from ? this.edit.copy(this.pathOf(name), from, 'directory') : NEW_DIR;
    return this.enter(this.draft.add(name, base, from && this.edit.isOwn(from) ? from : undefined));
  }

  openDirectory(name: Bytes): DirectoryBaton {
    const isAssumed = !this.draft.child(name) && this.edit.mayAssume(this.pathOf(name));
    const child = isAssumed ? this.draft.add(name, NEW_DIR) : this.draft.open(name);
    if (!child) throw new MissingBase(this.pathOf(name), 'is changed as a directory, which');
    return this.enter(child);
  }

  addFile(name: Bytes, from?: CopySource, source?: Checksums): FileBaton {
    this.makeRoom(name);
    const file = this.editFile(name, from ? this.edit.copy(this.pathOf(name), from, 'file') : NEW_FILE);
    if (from) file.verify(source, 'the source of its copy');
    return file;
  }

  openFile(name: Bytes): FileBaton {
    const child = this.draft.child(name);
    if (child?.kind !== 'file') throw new MissingBase(this.pathOf(name), 'is changed as a file, which');
    return this.editFile(name, child);
  }

  absent(name: Bytes): void {
    this.edit.absent.push(this.pathOf(name));
  }

  close(): void {}

  /** Inside a copy, Subversion lets an addition replace what came along. */
  private makeRoom(name: Bytes): void {
    if (this.draft.child(name)) this.deleteEntry(name);
  }

  private enter(child: DraftDir): DirectoryBaton {
    return new DirectoryEdit(this.edit, child, this.depth + 1);
  }

  private editFile(name: Bytes, base: SvnFile): FileEdit {
    return new FileEdit(this.edit, this.pathOf(name), base, (file) => this.draft.changes.set(name, file));
  }

  private pathOf(name: Bytes): Bytes {
    return joinPath(this.draft.path, name);
  }
}
