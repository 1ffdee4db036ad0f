// Externals that lie outside what the clone imports. Each version is fetched once, and only in so far as it is new.
import { toText, type Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { joinPath, nameOf, parentOf, splitPath } from '../../base/paths.js';
import type { CloneParts } from '../../clone/parts.js';
import { isAsStored } from '../../clone/restore/same-revisions.js';
import type { Graft } from '../../clone/state/grafts.js';
import { NEW_DIR, type SvnDir, type SvnNode } from '../../clone/state/svn-node.js';
import { hasSameProps, type DirectoryBaton } from '../../svn/editor.js';
import { listTree, type TreeListing } from '../../svn/reading.js';
import type { Session } from '../../svn/session.js';
import type { RevisionEdit } from '../texts/revision-edit.js';
import { Freezer } from '../trees/freezer.js';
import { keyOf, type ExternalSource } from './resolver.js';
import { StoredContents } from './stored-contents.js';

const MOST_REMEMBERED = 20_000;
/** A file on its own takes a round trip. Past this many, and half of all, the whole directory is quicker. */
const MOST_SINGLE_FILES = 50;

export class Fetcher {
  /** By origin. */
  private readonly fetched = recentOnes<Bytes, SvnNode>(MOST_REMEMBERED);
  /** What earlier runs have fetched, by origin. Its repository may have been restored from a backup since. */
  private readonly recalled = recentOnes<Bytes, SvnNode>(MOST_REMEMBERED);
  /** By place: what the next version is compared with. */
  private readonly latest = recentOnes<Bytes, SvnNode>(MOST_REMEMBERED);

  /** `newEdit` gives an edit that belongs to no revision. */
  constructor(
    private readonly workspace: CloneParts,
    private readonly newEdit: () => RevisionEdit,
  ) {}

  /** Takes note of what an earlier commit holds. */
  recall({ place, origin, node }: Graft): void {
    if (!origin || !node) return;
    if (!this.fetched.has(origin)) this.recalled.set(origin, node);
    this.latest.set(place, node);
  }

  async read(wanted: ExternalSource, place: Bytes): Promise<StoredContents | undefined> {
    const { repository, path } = wanted;
    const revision = await repository.timeline.lastChange(path, wanted.revision);
    if (revision === undefined) return undefined;
    const source = { repository, path, revision };
    const origin = keyOf(source);
    const node =
      this.fetched.get(origin) ?? (await repository.use((session) => this.recheckOrFetch(session, source, place)));
    this.fetched.set(origin, node);
    this.latest.set(place, node);
    return new StoredContents(this.workspace, node, origin);
  }

  private async recheckOrFetch(session: Session, source: ExternalSource, place: Bytes): Promise<SvnNode> {
    const { state, context } = this.workspace;
    const { path, revision, repository } = source;
    const old = this.recalled.get(keyOf(source));

    if (old && (await isAsStored(state.nodes, old, session, source))) return old;
    if (old)
      context.reporter.warn(
        `The external ${toText(place)} has other files at /${toText(path)}@${revision} of ${repository.root ?? 'its repository'} than before. ` +
          'Was that restored from a backup? The commits so far stay as they are, and later ones have what it has now.',
      );
    return this.fetch(session, source, place);
  }

  private async fetch(session: Session, source: ExternalSource, place: Bytes): Promise<SvnNode> {
    const { state, rules, context } = this.workspace;
    const { path, revision } = source;
    const warn = (message: string): void => context.reporter.warn(message);
    const before = this.latest.get(place);
    const edit = this.newEdit();
    edit.root.base = NEW_DIR;
    const parent = splitPath(parentOf(place)).reduce((dir, name) => dir.addDirectory(name), edit.rootBaton());
    if ((await session.kindOf(path, revision)) === 'file')
      await session.readFile(path, revision, parent.addFile(nameOf(place)));
    else if (before?.kind !== 'directory' || !(await this.update(session, source, before, edit, place)))
      await session.snapshot(path, revision, parent.addDirectory(nameOf(place)));
    if (edit.hasAbsent) warn(`The account may not read all of the external ${toText(place)}. The rest is left out.`);
    for (const file of edit.oversized)
      warn(`${toText(file)}, in an external, is over 100 MiB, which many hosts refuse. --exclude leaves it out.`);
    const root = new Freezer(edit, rules, warn).freeze(edit.root);
    for (const blob of edit.written) state.pins.add(blob);
    return state.nodes.nodeAt(root, place)!;
  }

  /** Builds on an earlier version, by a listing with checksums. False if too little of that is left. */
  private async update(
    session: Session,
    { path, revision }: ExternalSource,
    before: SvnDir,
    edit: RevisionEdit,
    place: Bytes,
  ): Promise<boolean> {
    const { nodes } = this.workspace.state;
    const listing = await listTree(session, path, revision, () => false);
    const stale = [...listing.files].filter(([file, { md5, props }]) => {
      const old = nodes.nodeAt(before, file);
      return old?.kind !== 'file' || old.md5 !== md5 || !hasSameProps(nodes.props(old), props);
    });
    if (stale.length > Math.max(MOST_SINGLE_FILES, listing.files.size / 2)) return false;
    splitPath(parentOf(place))
      .reduce((dir, name) => dir.open(name)!, edit.root)
      .add(nameOf(place), before);
    const open = (dir: Bytes): DirectoryBaton =>
      splitPath(joinPath(place, dir)).reduce((outer, name) => outer.openDirectory(name), edit.rootBaton());
    this.reshape(before, listing, open);
    for (const [file] of stale)
      await session.readFile(joinPath(path, file), revision, open(parentOf(file)).addFile(nameOf(file)));
    return true;
  }

  /** Gives a directory the subdirectories of a listing, with their properties, and removes what that lacks. */
  private reshape(before: SvnDir, { files, directories }: TreeListing, open: (dir: Bytes) => DirectoryBaton): void {
    const { nodes } = this.workspace.state;
    for (const [dir, props] of directories) {
      const found = nodes.nodeAt(before, dir);
      const old = found?.kind === 'directory' ? found : undefined;
      if (!old) open(parentOf(dir)).addDirectory(nameOf(dir));
      if (!hasSameProps(nodes.props(old ?? NEW_DIR), props)) {
        open(dir).clearProps!();
        for (const [name, value] of props) open(dir).setProp(name, value);
      }
      for (const name of nodes.entries(old ?? NEW_DIR).keys())
        if (!files.has(joinPath(dir, name)) && !directories.has(joinPath(dir, name))) open(dir).deleteEntry(name);
    }
  }
}
