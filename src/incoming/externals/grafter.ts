// Writes externals into history: `gather` gets what a commit needs, and `graft` puts it on the commit's tree.
import { fromText, toText, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, isWithin, joinPath, relativeTo, splitPath } from '../../base/paths.js';
import { connectTo } from '../../clone/connect/other-servers.js';
import type { Server } from '../../clone/connect/server.js';
import type { CloneParts } from '../../clone/parts.js';
import { commitTreeOf, graftsOf, withGrafts, type Graft } from '../../clone/state/grafts.js';
import type { SvnDir } from '../../clone/state/svn-node.js';
import type { ObjectId } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import { ATTRIBUTES_FILE } from '../../objects/trees/attributes.js';
import type { Props, Revision } from '../../svn/editor.js';
import type { Replayer } from '../replayer.js';
import type { DraftDir } from '../texts/draft.js';
import type { RevisionEdit } from '../texts/revision-edit.js';
import type { Freezer } from '../trees/freezer.js';
import type { Grafting } from '../trees/grafting.js';
import { lineIn, NOTHING_ABOVE, withAttributeFile, withLines, type Above } from './external-attributes.js';
import { ExternalTrees } from './external-trees.js';
import { Fetcher } from './fetcher.js';
import { Repositories, Withheld } from './repositories.js';
import { dateIn, Resolver, type ExternalReader, type ExternalSource, type Moment, type Resolved } from './resolver.js';
import { StoredContents } from './stored-contents.js';
import { StoredTimeline } from './timeline.js';

type GraftedFiles = Pick<Graft, 'entry' | 'line'>;

/** An external that is ready: read, or taken as it is from another commit. */
type Ready = Pick<Graft, 'place' | 'definition' | 'host'> & ({ contents: StoredContents } | GraftedFiles);

export class Grafter implements Grafting {
  private readonly repositories: Repositories;
  private readonly fetcher: Fetcher;
  private readonly trees: ExternalTrees;
  private readonly reader: ExternalReader<StoredContents>;
  /** By `path@revision`, until it is grafted. */
  private readonly gathered = new Map<Bytes, Ready[]>();
  private readonly said = new Set<string>();
  private edit?: RevisionEdit;
  private server?: Server;

  constructor(
    private readonly workspace: CloneParts,
    private readonly replayer: () => Replayer,
  ) {
    const connectOwn = (): Promise<Server> =>
      this.server?.another() ?? connectTo(workspace, workspace.settings.svn!.url!);
    this.repositories = new Repositories(workspace, connectOwn);
    this.fetcher = new Fetcher(workspace, () => replayer().begin(0, 'whole dump'));
    this.trees = new ExternalTrees(workspace);
    const stored = new StoredTimeline(workspace.state, {
      edit: () => this.edit,
      has: (path, revision) => this.held(path, revision) !== undefined,
    });
    this.reader = {
      timelineOf: ({ root, timeline }) => (root === undefined ? stored : timeline),
      read: async (source, place) =>
        this.holds(source) ? this.held(source.path, source.revision) : await this.fetcher.read(source, place),
    };
  }

  /** Runs an import. Externals come over connections of their own, so that its replay can stay open meanwhile. */
  async during(work: () => Promise<void>, server?: Server): Promise<void> {
    this.server = server;
    try {
      await work();
    } finally {
      await this.repositories.close();
    }
  }

  async gather(draft: DraftDir, at: { revision: Revision; props: Props; edit?: RevisionEdit }): Promise<void> {
    const { workspace } = this;
    const before = draft.base;
    const moment = { path: draft.path, revision: at.revision, date: dateIn(at.props) };
    const earlier = new Map(graftsOf(workspace.state.nodes, before).map((graft) => [graft.place, graft]));
    this.edit = at.edit;
    for (const graft of earlier.values()) {
      this.fetcher.recall(graft);
      this.trees.recall(graft);
    }
    const resolver = new Resolver(workspace, this.repositories, this.reader, moment);
    const ready = (await resolver.resolve(new StoredContents(workspace, draft))).flatMap((each): Ready[] => {
      const { place, contents, source, problem } = each;
      const definition = fromText(each.definition);
      if (contents) return [{ place, definition, host: fromText(source!.repository.host), contents }];
      const old = earlier.get(place);
      const files = problem instanceof Withheld ? this.standIn(each, problem, moment, before, old) : undefined;
      this.report(each, moment, files ? 'is kept as it was' : 'is left out');
      return files ? [{ place, definition, host: old?.host ?? fromText((problem as Withheld).host), ...files }] : [];
    });
    this.gathered.set(`${moment.path}@${moment.revision}`, ready);
  }

  graft(dir: SvnDir, { path, revision }: Pick<Moment, 'path' | 'revision'>, freezer: Freezer): SvnDir {
    const { state } = this.workspace;
    const key = `${path}@${revision}`;
    const placed = new Map([['', new StoredContents(this.workspace, dir)]]);
    const grafts = (this.gathered.get(key) ?? []).flatMap((ready): Graft[] => {
      if (!('contents' in ready)) return [ready];
      const { contents, ...rest } = ready;
      const { node, origin } = contents;
      const above = this.attributesAbove(rest.place, placed);
      const { entry, line } = this.trees.make(node, rest.place, above, freezer);
      const kept = { origin, node: node.kind === 'draft' ? undefined : node, above: above.key || undefined };
      placed.set(rest.place, contents);
      return entry ? [{ ...rest, entry, line, ...kept }] : [];
    });
    this.gathered.delete(key);
    const tree = withLines(this.workspace, this.withEntries(dir.tree!, grafts), grafts);
    if (tree !== dir.tree) state.pinTree(dir.tree!);
    // The commit that is adopted may have another tree.
    if (tree !== dir.tree && this.replayer().adoption.isUnderWay) state.pinTree(tree);
    return withGrafts(state.nodes, dir, tree, grafts);
  }

  /** `placed` holds the branch, and the externals so far. */
  private attributesAbove(place: Bytes, placed: Map<Bytes, StoredContents>): Above {
    const dirs = this.workspace.rules.attributes?.usesLfs ? ['', ...ancestorsOf(place)] : [];
    return dirs.reduce((above, dir) => {
      const outer = dirs.findLast((each) => isWithin(dir, each) && placed.has(each))!;
      const node = placed.get(outer)!.nodeAt(joinPath(relativeTo(dir, outer), ATTRIBUTES_FILE));
      return withAttributeFile(this.workspace, above, dir, node);
    }, NOTHING_ABOVE);
  }

  /** The outermost go in first. */
  private withEntries(tree: ObjectId, grafts: Graft[]): ObjectId {
    if (grafts.length === 0) return tree;
    const places = new Set(grafts.map(({ place }) => place));
    const isInner = ({ place }: Graft): boolean => ancestorsOf(place).some((above) => places.has(above));
    const outer = grafts
      .filter((graft) => !isInner(graft))
      .map(({ place, entry }): [Bytes, TreeEntry] => [place, entry]);
    return this.withEntries(this.workspace.history.objects.editPaths(tree, outer), grafts.filter(isInner));
  }

  /** Whether the import itself brings a source. A dump with no server behind it brings all that there is. */
  private holds({ repository, path, revision }: ExternalSource): boolean {
    const { shallow } = this.workspace.state.head;
    if (repository !== this.repositories.own || (shallow !== undefined && !isWithin(path, shallow))) return false;
    return !repository.root || this.replayer().archive.holds({ path, revision });
  }

  private held(path: Bytes, revision: Revision): StoredContents | undefined {
    const { workspace, edit } = this;
    const root = revision === edit?.revision ? edit.root : workspace.state.rootAt(revision);
    const node = new StoredContents(workspace, root).nodeAt(path);
    return node && new StoredContents(workspace, node);
  }

  /**
   * The files of an external whose server does not answer: as the commit that is being adopted has them, or as they
   * were if they cannot have changed. Throws where the commit would lose them to what may be a passing fault.
   */
  private standIn(
    { place, definition, external }: Resolved<unknown>,
    { host, message }: Withheld,
    { path, revision }: Moment,
    before: SvnDir,
    old: Graft | undefined,
  ): GraftedFiles | undefined {
    const { state, history } = this.workspace;
    const { adoption } = this.replayer();
    const adopted = adoption.at(path, revision).at(0);
    if (adopted) return this.filesAt(history.readCommit(adopted).tree, place);
    if (!old) return undefined;
    const isPinned = /^\d+$/.test(external!.revision ?? '');
    if (old.definition === fromText(definition) && (isPinned || revision <= adoption.newest))
      return this.filesAt(commitTreeOf(state.nodes, before), place);
    if (host === '' || old.host !== fromText(host)) return undefined;
    throw new BridgeError(
      'connection',
      `r${revision} needs the external ${toText(place)} of /${toText(path)}, which could be had before: ${message}.`,
      `Try again later. If it has moved or is gone, add "${external!.url}" to translate.externalUrls in the settings, with its new URL or with none.`,
    );
  }

  private filesAt(tree: ObjectId, place: Bytes): GraftedFiles | undefined {
    const { objects } = this.workspace.history;
    const found = splitPath(place).reduce<TreeEntry | undefined>(
      (entry, name) => (entry?.mode === 'directory' ? objects.readTree(entry.id).get(name) : undefined),
      { mode: 'directory', id: tree },
    );
    return found && { entry: found, line: lineIn(this.workspace, tree, place) };
  }

  /** Once in a run for each definition and fault. */
  private report({ place, definition, problem }: Resolved<unknown>, { path, revision }: Moment, fate: string): void {
    const why = problem!.message.replace(/\.$/, '');
    if (this.said.size === this.said.add(`${place}\n${definition}\n${fate}\n${why}`).size) return;
    this.workspace.context.reporter.warn(
      `External "${definition}" ${fate} in /${toText(path)}@${revision}, and wherever else this applies: ${why}.`,
    );
  }
}
