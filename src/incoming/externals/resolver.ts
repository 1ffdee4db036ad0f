// What the externals of a branch were at one revision. The answer depends on history and settings alone, never on today.
import { compareBytes, fromText, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { ancestorsOf, joinPath, relativeTo } from '../../base/paths.js';
import { decodeText, DEFAULT_ENCODING } from '../../base/text/encodings.js';
import { timeZoneOf, type TimeZone } from '../../base/text/time-zone.js';
import type { Graph } from '../../clone/graph.js';
import { secondsOf } from '../../clone/translate/stamp.js';
import type { DirectoryProps } from '../../clone/translate/tree-rules.js';
import { parseDate } from '../../svn/dates.js';
import type { Props, Revision } from '../../svn/editor.js';
import { parseExternal, type External } from '../../svn/externals.js';
import { formatDate } from '../../svn/session.js';
import { Withheld, type ExternalLocation, type ExternalRepository, type Repositories } from './repositories.js';
import type { SourceTimeline } from './timeline.js';

const DEEPEST = 10;
/** Externals that name each other several times would multiply beyond any use. */
const MOST_NESTED = 10_000;

export interface ExternalSource extends ExternalLocation {
  revision: Revision;
}

/** What is at a source. */
export interface ExternalContents {
  /** At least those directories that have externals. */
  directories(): DirectoryProps;
  kindAt(path: Bytes): 'file' | 'directory' | undefined;
}

export interface ExternalReader<T extends ExternalContents> {
  timelineOf(repository: ExternalRepository): SourceTimeline;
  /** Undefined if nothing is there. */
  read(source: ExternalSource, place: Bytes): Promise<T | undefined>;
}

/** A branch or tag at a revision, with that revision's date as Subversion writes it. */
export interface Moment {
  path: Bytes;
  revision: Revision;
  date: string;
}

/** One line of svn:externals. It has either contents or a problem. */
export interface Resolved<T> {
  /** From the branch root. Of a line that cannot be read, the directory that has it. */
  place: Bytes;
  definition: string;
  external?: External;
  source?: ExternalSource;
  contents?: T;
  problem?: Error;
}

/** Goes through the externals of one branch, and through those that they define in turn. */
export class Resolver<T extends ExternalContents> {
  private readonly resolved: Resolved<T>[] = [];
  /** By place. */
  private readonly placed = new Map<Bytes, ExternalContents>();
  private readonly abovePlaced = new Set<Bytes>();
  private readonly timeZone: TimeZone;
  private nested = 0;

  constructor(
    private readonly workspace: Graph,
    private readonly repositories: Repositories,
    private readonly reader: ExternalReader<T>,
    private readonly moment: Moment,
  ) {
    this.timeZone = timeZoneOf(workspace.state.head.translation.timeZone)!;
  }

  /** Each external comes before those that lie inside it. */
  async resolve(branch: ExternalContents): Promise<Resolved<T>[]> {
    const { path, revision } = this.moment;
    this.placed.set('', branch);
    const values = this.workspace.rules.externalsIn(branch.directories());
    await this.visit('', values, [{ repository: this.repositories.own, path, revision }]);
    return this.resolved;
  }

  /** `chain` holds the sources that lead here. The last is what lies at `root`. */
  private async visit(root: Bytes, values: Iterable<[Bytes, Bytes]>, chain: ExternalSource[]): Promise<void> {
    const owner = chain.at(-1)!;
    const lines = [...values].flatMap(([dir, value]) =>
      value
        .split(/[\r\n]/)
        .flatMap((line) => definitionIn<T>(joinPath(root, dir), line).map((each) => ({ dir, each }))),
    );
    for (const { dir, each } of lines.sort(
      (a, b) => compareBytes(a.each.place, b.each.place) || compareBytes(a.dir, b.dir),
    )) {
      if (each.external && this.isFilteredOut(each.place)) continue;
      this.resolved.push(each);
      try {
        if (each.external) await this.read(each, { ...owner, path: joinPath(owner.path, dir) }, chain);
      } catch (error) {
        if (!(error instanceof Withheld) && !hasCode(error, 'usage', 'not-found')) throw error;
        each.problem = error;
      }
      if (each.contents) await this.visit(each.place, valuesIn(each.contents), [...chain, each.source!]);
    }
  }

  private async read(each: Resolved<T>, owner: ExternalLocation, chain: ExternalSource[]): Promise<void> {
    const { place, external } = each;
    this.assertFree(place);
    if (chain.length > DEEPEST || (chain.length > 1 && ++this.nested > MOST_NESTED))
      throw unusable('externals are nested too deeply there');
    const source = await this.sourceOf(external!, await this.repositories.locate(external!.url, owner));
    if (chain.some((outer) => keyOf(outer) === keyOf(source))) throw unusable('it leads back to itself');
    each.source = source;
    each.contents = await this.reader.read(source, place);
    if (!each.contents) throw unusable(`/${toText(source.path)} does not exist`);
    this.placed.set(place, each.contents);
    for (const above of ancestorsOf(place)) this.abovePlaced.add(above);
  }

  private async sourceOf(external: External, { repository, path }: ExternalLocation): Promise<ExternalSource> {
    const { revision: now, date } = this.moment;
    const timeline = this.reader.timelineOf(repository);
    const isOwn = repository === this.repositories.own;
    const numberOf = async (given: string | undefined): Promise<Revision> => {
      if (given === undefined) return isOwn ? now : timeline.revisionAt(date);
      if (!given.startsWith('{')) {
        if (isOwn && Number(given) > now) throw unusable(`r${given} had not been made yet`);
        return Number(given);
      }
      const wanted = parseDate(given.slice(1, -1), new Date(date), this.timeZone) ?? '';
      if (wanted >= date) return numberOf(undefined);
      return Math.min(await timeline.revisionAt(wanted), isOwn ? now : Infinity);
    };
    const revision = await numberOf(external.revision);
    const peg = external.peg === external.revision ? revision : await numberOf(external.peg);
    return { repository, path: await timeline.pathAt(path, peg, revision), revision };
  }

  private assertFree(place: Bytes): void {
    const { rules } = this.workspace;
    if (!rules.mayGraftAt(place)) throw unusable('Git or Mercurial forbids that name');
    const isTakenIn = (outer: Bytes): boolean => {
      const contents = this.placed.get(outer);
      const inner = relativeTo(place, outer);
      const isBelowFile = ['', ...ancestorsOf(inner)].some((above) => contents?.kindAt(above) === 'file');
      return isBelowFile || contents?.kindAt(inner) !== undefined;
    };
    if (this.abovePlaced.has(place) || ['', ...ancestorsOf(place), place].some(isTakenIn))
      throw unusable('something else is in its place');
  }

  /** Where a rule includes anything, it may be something inside. */
  private isFilteredOut(place: Bytes): boolean {
    const { rules, state } = this.workspace;
    return !rules.shows(place) && !state.head.translation.paths!.some(([includes]) => includes);
  }
}

/** A revision's date. One that is unusable counts as 1970, as it does for the commit. */
export function dateIn(props: Props): string {
  const date = props.get('svn:date');
  return secondsOf(date) === undefined ? formatDate(new Date(0)) : date!;
}

export function keyOf({ repository, path, revision }: ExternalSource): Bytes {
  return `${repository.uuid}/${path}@${revision}`;
}

/** None for a comment. */
function definitionIn<T>(dir: Bytes, line: Bytes): Resolved<T>[] {
  const definition = decodeText(toBuffer(line), DEFAULT_ENCODING).trim();
  try {
    const external = parseExternal(definition);
    return external ? [{ place: joinPath(dir, fromText(external.directory)), definition, external }] : [];
  } catch (error) {
    if (hasCode(error, 'usage')) return [{ place: dir, definition, problem: error }];
    throw error;
  }
}

function valuesIn(contents: ExternalContents): [Bytes, Bytes][] {
  return [...contents.directories()].map(([dir, props]) => [dir, props.get('svn:externals') ?? '']);
}

function unusable(problem: string): BridgeError {
  return new BridgeError('usage', problem);
}
