// What the branches and tags hold that a migration has to decide about: large files, externals and awkward names.
import { compareBytes, toText, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { hasCode } from '../../base/errors.js';
import { joinPath, nameOf, relativeTo } from '../../base/paths.js';
import type { Revision } from '../../svn/editor.js';
import { parseExternal, resolveExternal } from '../../svn/externals.js';
import { encodePath } from '../../svn/url.js';
import { clashesAmong, folded } from '../../vcs/names.js';
import type { TargetRules } from '../../vcs/target.js';
import type { AwkwardName, InspectedExternal, Inspection, LargeFile } from './inspection.js';
import type { LineLife } from './lines.js';
import { problemWith } from './names.js';
import type { PathHistory } from './path-history.js';
import { shown, type Reader, type SizedFile } from './reader.js';

/** Stands for the URL of a dump's repository. It is only compared. */
const DUMP_ROOT = 'dump://dump/repository';

type Findings = Pick<Inspection, 'largeFiles' | 'externals' | 'names' | 'gaps'>;

/** Each finding is kept once, however often it was copied: at the first place where it is seen. */
export class ContentSurvey {
  private readonly large = new Map<string, LargeFile>();
  private readonly externals = new Map<string, InspectedExternal>();
  private readonly names = new Map<string, AwkwardName>();
  private readonly seen = new Set<string>();
  private listings = 0;

  constructor(
    private readonly reader: Reader,
    private readonly paths: PathHistory,
    private readonly rules: TargetRules,
    private readonly largeOver: number,
  ) {}

  /** `followed` are all the paths in the past of the lives. */
  async run(lives: LineLife[], followed: Bytes[]): Promise<Findings> {
    const living = lives.filter(({ deleted }) => deleted === undefined);
    this.checkLineNames(living);
    let unlisted = 0;
    for (const { stays } of living) if (!(await this.walk(stays[0].path))) unlisted++;
    this.checkPastNames(followed);
    for await (const file of this.reader.largeVersionsIn(followed)) this.noteLarge(file, { current: false });
    const gap = `The search of the newest trees stopped after ${this.reader.mostListings} listings, with ${unlisted} of ${living.length} branches and tags unfinished. Raise --listings, or inspect a dump.`;
    return {
      largeFiles: [...this.large.values()].sort((a, b) => b.size - a.size || compareBytes(a.path, b.path)),
      externals: [...this.externals.values()],
      names: [...this.names.values()].sort((a, b) => +b.current - +a.current || compareBytes(a.path, b.path)),
      gaps: unlisted > 0 ? [gap] : [],
    };
  }

  /** Lists the directories of a line that are no copies of any listed before. False if the listings ran out. */
  private async walk(root: Bytes): Promise<boolean> {
    const { newest: revision, mostListings } = this.reader;
    const pending = [root];
    for (const directory of pending) {
      if (this.listings++ >= mostListings) return false;
      const versionOf = this.paths.versionsIn(directory, revision);
      const { props, entries } = await this.reader.listInFull(directory, revision);
      this.noteExternals(directory, relativeTo(directory, root), props.get('svn:externals') ?? '');
      for (const group of clashesAmong(entries.keys())) this.noteClash(directory, group, revision, { current: true });
      for (const [name, { kind, size }] of [...entries].sort(([a], [b]) => compareBytes(a, b))) {
        const path = joinPath(directory, name);
        const problem = problemWith(name, kind, this.rules);
        if (problem) this.noteName(path, revision, { problem, other: null, current: true });
        if (size > this.largeOver) this.noteLarge({ path, revision, size }, { current: true });
        if (kind === 'file' || problem === 'refused' || this.seen.has(versionOf(name))) continue;
        this.seen.add(versionOf(name));
        pending.push(path);
      }
    }
    return true;
  }

  private checkLineNames(living: LineLife[]): void {
    const { rules } = this;
    const seen = new Map<string, Bytes>();
    for (const { kind, shortName, stays } of living.filter((life) => life.kind !== 'trunk')) {
      const [{ path }] = stays;
      const name = rules.escapeName(shortName);
      const twin = seen.get(`${kind} ${folded(name)}`);
      seen.set(`${kind} ${folded(name)}`, path);
      const note = (problem: AwkwardName['problem'], other: string | null): void =>
        void this.names.set(`line ${problem} ${path}`, { path: shown(path), problem, other, current: true });
      if (rules.isReserved(kind, name)) note('renamed', null);
      else if (name !== shortName) note('renamed', toText(name));
      if (twin !== undefined) note('case', shown(twin));
    }
  }

  private checkPastNames(followed: Bytes[]): void {
    const spellings = new Map<string, Bytes[]>();
    for (const [, { children }] of this.paths.directoriesIn(followed))
      for (const name of children!.keys())
        if (!spellings.get(folded(name))?.includes(name)) addTo(spellings, folded(name), name);
    for (const [directory, { children }] of this.paths.directoriesIn(followed)) {
      for (const [name, place] of children!) {
        const problem = problemWith(name, place.children ? 'directory' : 'file', this.rules);
        const alike = spellings.get(folded(name))!;
        for (const { revision } of problem || alike.length > 1 ? place.events.filter(({ makes }) => makes) : []) {
          if (problem) this.noteName(joinPath(directory, name), revision, { problem, other: null, current: false });
          const present = alike.filter((each) => this.paths.originOf(joinPath(directory, each), revision));
          this.noteClash(directory, present.sort(), revision, { current: false });
        }
      }
    }
  }

  private noteClash(directory: Bytes, [first, ...rest]: Bytes[], revision: Revision, when: { current: boolean }): void {
    for (const name of rest)
      this.noteName(joinPath(directory, name), revision, {
        problem: 'case',
        other: shown(joinPath(directory, first)),
        ...when,
      });
  }

  private noteName(path: Bytes, revision: Revision, facts: Omit<AwkwardName, 'path'>): void {
    const key = `${facts.problem} ${nameOf(path)}/${this.identityOf(path, revision).key}`;
    if (!this.names.has(key)) this.names.set(key, { path: shown(path), ...facts });
  }

  private noteLarge({ path, revision, size }: SizedFile, { current }: { current: boolean }): void {
    const { key, added } = this.identityOf(path, revision);
    const file = this.large.get(key) ?? { path: shown(path), size, added, current };
    this.large.set(key, { ...file, size: Math.max(size, file.size) });
  }

  private identityOf(path: Bytes, revision: Revision): { key: string; added: Revision } {
    const oldest = [...this.paths.stays(path, revision)].at(-1) ?? { path, first: revision };
    return { key: `${oldest.path}@${oldest.first}`, added: oldest.first };
  }

  private noteExternals(directory: Bytes, inLine: Bytes, value: Bytes): void {
    for (const definition of toText(value)
      .split(/[\r\n]+/)
      .map((line) => line.trim())) {
      const key = `${inLine}\n${definition}`;
      const facts = this.externals.has(key) ? undefined : this.judge(definition, directory);
      if (facts) this.externals.set(key, { path: shown(directory), definition, ...facts });
    }
  }

  private judge(definition: string, directory: Bytes): Pick<InspectedExternal, 'pinned' | 'target'> | undefined {
    const root = (this.reader.rootUrl ?? DUMP_ROOT).replace(/\/$/, '');
    try {
      const external = parseExternal(definition);
      if (!external) return undefined;
      const url = resolveExternal(external.url, `${root}/${encodePath(directory)}`, root);
      return {
        pinned: external.revision !== undefined,
        target: `${url}/`.startsWith(`${root}/`) ? 'inside' : 'outside',
      };
    } catch (error) {
      if (hasCode(error, 'usage')) return { pinned: false, target: 'invalid' };
      throw error;
    }
  }
}
