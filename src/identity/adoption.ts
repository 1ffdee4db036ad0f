import { toText, type Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { BridgeError } from '../base/errors.js';
import { nameOf } from '../base/paths.js';
import type { Graph } from '../clone/graph.js';
import { isPresent, type Line, type SvnLine } from '../clone/state/line.js';
import { adoptCommit } from '../clone/state/transitions.js';
import type { ObjectId } from '../objects/object.js';
import type { Revision } from '../svn/editor.js';
import { otherRepository } from '../svn/errors.js';
import { withoutLost, type CommitId, type KnownCommit } from '../vcs/commit.js';
import type { History } from '../vcs/history.js';
import { hasSameFiles } from './carrying/carried-commits.js';

/**
 * What the repository already has for revisions: from another bridge, from git-svn or from hgsubversion. During a rebuild
 * or a takeover those commits are adopted as they are, even with another tree than their revision's.
 */
export class Adoption {
  /** The highest revision that any stands for. */
  newest = -1;
  private readonly byRevision = new Map<Revision, KnownCommit[]>();
  /** By the last name in the place, and then by the place. */
  private readonly latest = new Map<Bytes, Map<Bytes, KnownCommit>>();
  private commits?: Set<CommitId>;

  constructor(private readonly graph: Graph) {}

  get isUnderWay(): boolean {
    return this.graph.state.head.adopting === true;
  }

  /** What the repository says of revisions, as far as it is not yet known. Throws if all is of another source. */
  async read(history: History): Promise<KnownCommit[]> {
    const { head } = this.graph.state;
    const known = await history.knownCommits(this.isUnderWay || head.revision < 0 ? 'all' : 'fetched');
    const ours = known.filter(({ uuid }) => (uuid ?? head.uuid) === head.uuid);
    if (known.length > 0 && ours.length === 0) throw otherRepository(head.uuid, known[0].uuid ?? '');
    return withoutLost(ours, head.loss?.commits ?? []);
  }

  add(known: Iterable<KnownCommit>): void {
    this.commits = undefined;
    for (const each of known) {
      addTo(this.byRevision, each.revision, each);
      this.newest = Math.max(this.newest, each.revision);
      for (const name of ['', nameOf(each.place)]) {
        const places = this.latest.get(name) ?? new Map<Bytes, KnownCommit>();
        if (each.revision > (places.get(each.place)?.revision ?? -1))
          this.latest.set(name, places.set(each.place, each));
      }
    }
  }

  at(path: Bytes, revision: Revision): CommitId[] {
    return closest(this.byRevision.get(revision) ?? [], path).map(({ commit }) => commit);
  }

  lastOn(path: Bytes): KnownCommit | undefined {
    return closest([...(this.latest.get(nameOf(path))?.values() ?? [])], path).at(0);
  }

  /** The commit that exists for a line's revision. Throws if a mirror's remote has one that does not fit. */
  commitFor(line: SvnLine, tree: ObjectId, revision: Revision): CommitId | undefined {
    if (revision > this.newest) return undefined;
    const { state, history, ancestry } = this.graph;
    const fits = (id: CommitId): boolean =>
      hasSameFiles(history.objects, history.readCommit(id).tree, tree) &&
      (this.isUnderWay || !line.commit || ancestry.reaches([id], line.commit)) &&
      !this.bringsRefusedSeed(id);
    const commit = this.at(line.path, revision).find(fits);
    if (!commit && state.head.takingOver && line.kind !== 'tag' && this.lastOn(line.path)?.revision === revision)
      throw otherSettings(
        `The remote's commit for /${toText(line.path)}@${revision} has other files than this bridge would give it.`,
      );
    return commit;
  }

  /** A seed's commit that was not taken must not come in as a parent: it may have what this clone's filters leave out. */
  private bringsRefusedSeed(id: CommitId): boolean {
    const { state, history } = this.graph;
    if (state.head.seed?.revision !== -1 || this.isUnderWay) return false;
    this.commits ??= new Set([...this.byRevision.values()].flat().map(({ commit }) => commit));
    return history.readCommit(id).parents.some((parent) => this.commits!.has(parent) && !state.birthOf(parent));
  }

  /** Moves a line onto the commits that are being adopted, whatever their trees. Says whether there are later ones. */
  catchUp(line: Line, revision: Revision): boolean {
    const { history, ancestry } = this.graph;
    const last = this.isUnderWay ? this.lastOn(line.path) : undefined;
    if (!last) return false;
    const next = last.revision <= revision ? last.commit : this.at(line.path, revision).at(0);
    const isOnItsWay = last.revision >= revision || line.alive;
    if (next && isOnItsWay && !(line.commit && ancestry.reaches([line.commit], next)))
      adoptCommit(line, next, history.readCommit(next).tree);
    return last.revision > revision;
  }

  /** The tree of the commit that was chosen for a revision with this `tree`. */
  treeOf(commit: CommitId, tree: ObjectId): ObjectId {
    const { history } = this.graph;
    const actual = this.isUnderWay ? history.readCommit(commit).tree : tree;
    return hasSameFiles(history.objects, actual, tree) ? tree : actual;
  }

  /** Whether the commits that are being adopted lack a directory's past. They stay as they are, so it gets none. */
  leavesOut(path: Bytes): boolean {
    return this.isUnderWay && this.graph.state.head.revision < this.newest && !this.lastOn(path);
  }

  /** A mirror's newest commit must be on one of the lines that this layout finds. */
  assertPlaceKnown(revision: Revision): void {
    const { lines, takingOver } = this.graph.state.head;
    if (!takingOver || revision !== this.newest) return;
    if (lines.some((line) => isPresent(line) && this.at(line.path, revision).length > 0)) return;
    throw otherSettings(`The remote's commit for r${revision} is on a branch that this bridge does not see.`);
  }
}

/** git-svn names a place by a URL, whose root may have changed since. The shortest that ends in the path is the one. */
function closest(known: KnownCommit[], path: Bytes): KnownCommit[] {
  const fitting = known.filter(
    ({ place }) => place === path || (place.includes('://') && (path === '' || place.endsWith(`/${path}`))),
  );
  const length = Math.min(...fitting.map(({ place }) => place.length));
  return fitting.filter(({ place }) => place.length === length);
}

/** For a worker whose settings do not give the commits of the mirror that it is taking over. */
function otherSettings(sign: string): BridgeError {
  return new BridgeError(
    'settings',
    `${sign} Nothing was sent.`,
    'Start again in an empty directory, with the svn.layout, filters, translation and account that the mirror was made with. ' +
      'If another tool made it, run `revbridge rebuild` here.',
  );
}
