import { toText, type Bytes } from '../../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo, splitPath } from '../../base/paths.js';
import { shellWord } from '../../base/programs/shell-word.js';
import { wildcard } from '../../base/text/wildcard.js';
import type { NodeKind } from '../../svn/session.js';
import type { LineKind } from '../../vcs/commit.js';
import type { LayoutSpec } from '../state/head.js';
import type { Root } from './branch-folders.js';

export const STANDARD: LayoutSpec = { trunk: 'trunk', branches: ['branches'], tags: ['tags'] };
export const SINGLE: LayoutSpec = { trunk: '', branches: [], tags: [] };

/** What `auto` makes of the entries of a project's directory. */
export function guessLayout(top: ReadonlyMap<Bytes, NodeKind>): LayoutSpec {
  const [trunk, branches, tags] = ['trunk', 'branches', 'tags'].map((name) => spellingsOf(name, top).at(0));
  const hasOnlyRoots = top.size > 0 && [...top.keys()].every((name) => name === branches || name === tags);
  return trunk || (branches && tags) || hasOnlyRoots
    ? { trunk: trunk ?? 'trunk', branches: [branches ?? 'branches'], tags: [tags ?? 'tags'] }
    : SINGLE;
}

/** Why the guess may be wrong. */
export function doubtAbout(top: ReadonlyMap<Bytes, NodeKind>): string | undefined {
  const [trunks, ...roots] = ['trunk', 'branches', 'tags'].map((name) => spellingsOf(name, top));
  const twice = [trunks, ...roots].find((spellings) => spellings.length > 1);
  if (twice) return `Of ${twice.join(' and ')}, only the first is followed.`;
  if (trunks.length > 0 || roots.flat().length === 0) return undefined;
  const others = [...top.keys()].filter((name) => top.get(name) === 'directory' && !roots.flat().includes(name));
  const main = others.find((name) => /^(main|master|head|dev|current)/i.test(name)) ?? others.at(0);
  const folder = others.find((name) => /^branch/i.test(name));
  const [branches = folder, tags] = roots.map((spellings) => spellings.at(0));
  const options = [...(branches ? ['-b', branches] : []), ...(tags ? ['-t', tags] : [])];
  const hints = [
    main &&
      `The main line may be ${toText(main)}: then give ${['-T', main, ...options].map((each) => shellWord(toText(each))).join(' ')}.`,
    folder && `The branches may be in ${toText(folder)}.`,
  ];
  const isSingle = guessLayout(top) === SINGLE;
  const problem = isSingle
    ? `There is no trunk, so ${roots.flat()[0]} is taken for an ordinary directory.`
    : 'There is no trunk.';
  return isSingle || main ? [problem, ...hints].filter(Boolean).join(' ') : undefined;
}

/** The directories with a name in any letter case, the small letters first. */
function spellingsOf(name: Bytes, top: ReadonlyMap<Bytes, NodeKind>): Bytes[] {
  const names = [...top.keys()].filter((each) => each.toLowerCase() === name && top.get(each) === 'directory');
  return names.sort().reverse();
}

export function isPattern(path: Bytes): boolean {
  return /\*|\{[^/]*\}/.test(path);
}

export function describeLayout({ trunk, branches, tags, named = [] }: LayoutSpec): string {
  if (trunk === '') return 'single';
  const patterns = [...branches, ...tags].map((entry) => (isPattern(entry) ? entry : joinPath(entry, '*')));
  return toText([...(trunk === undefined ? [] : [trunk]), ...patterns, ...named.map(([path]) => path)].join(', '));
}

/** A branch or tag as the layout sees it. */
export interface Role {
  kind: LineKind;
  /** Its name before any escaping. */
  shortName: Bytes;
}

interface Template {
  kind: LineKind;
  /** A name, or a test where the pattern has a wildcard. */
  steps: (Bytes | ((name: Bytes) => boolean))[];
  name?: Bytes;
}

/** A layout, anchored at the project. Paths are from the repository root. */
export class Layout {
  readonly trunk?: Bytes;
  private readonly roots = new Map<Bytes, LineKind>();
  private readonly templates: Template[] = [];

  constructor(
    private readonly spec: LayoutSpec,
    readonly project: Bytes,
  ) {
    const fixed = (path: Bytes): Bytes[] => splitPath(joinPath(project, path));
    this.trunk = spec.trunk === undefined ? undefined : joinPath(project, spec.trunk);
    if (spec.trunk !== undefined) this.templates.push({ kind: 'trunk', steps: fixed(spec.trunk), name: 'trunk' });
    for (const [path, name] of spec.named ?? []) this.templates.push({ kind: 'branch', steps: fixed(path), name });
    for (const kind of ['branch', 'tag'] as const) {
      for (const entry of this.entriesFor(kind)) {
        if (isPattern(entry)) this.templates.push({ kind, steps: [...fixed(''), ...splitPath(entry).map(stepOf)] });
        else this.roots.set(joinPath(project, entry), kind);
      }
    }
  }

  /** What a directory is, if the layout says so without a look inside it. */
  roleAt(path: Bytes): Role | undefined {
    const names = splitPath(path);
    const found = this.templates.find(({ steps }) => steps.length === names.length && startsLike(names, steps));
    return (
      found && {
        kind: found.kind,
        shortName: found.name ?? names.filter((_, index) => typeof found.steps[index] !== 'string').join('/'),
      }
    );
  }

  /** What the directories in this one are, if it is a branch root or a tag root. */
  kindIn(path: Bytes): LineKind | undefined {
    return this.roots.get(path);
  }

  /** The root that the entries of a directory are sorted by: the directory itself, or else the one above it. */
  rootAt(path: Bytes, outer: Root | undefined): Root | undefined {
    const kind = this.kindIn(path);
    return kind ? { path, kind } : outer;
  }

  /** Whether the path has a role or is a root, or lies above such a path. */
  leadsSomewhere(path: Bytes): boolean {
    const names = splitPath(path);
    return (
      this.templates.some(({ steps }) => startsLike(names, steps)) ||
      [...this.roots.keys()].some((root) => isWithin(root, path))
    );
  }

  /** Whether a path leads to, is or lies in a place for a branch or tag. */
  covers(path: Bytes): boolean {
    return (
      this.leadsSomewhere(path) ||
      ['', ...ancestorsOf(path)].some((above) => this.roots.has(above) || this.roleAt(above))
    );
  }

  /** Whether a directory leads to a branch or tag only by a wildcard, and so may well lack what the pattern goes on with. */
  leadsByWildcard(path: Bytes): boolean {
    const names = splitPath(path);
    const leading = this.templates.filter(({ steps }) => startsLike(names, steps));
    return (
      leading.every(({ steps }) => steps.length > names.length && typeof steps[names.length - 1] !== 'string') &&
      ![...this.roots.keys()].some((root) => isWithin(root, path))
    );
  }

  /** The role of a directory that is known to be a branch or tag. */
  roleOfLine(path: Bytes): Role | undefined {
    const root = ['', ...ancestorsOf(path)].findLast((above) => this.roots.has(above));
    const kind = root === undefined ? undefined : this.roots.get(root);
    return this.roleAt(path) ?? (kind && { kind, shortName: relativeTo(path, root ?? '') });
  }

  /** Where a new branch or tag belongs: in the first place that would give it this name. */
  placeFor({ kind, shortName }: Role): Bytes | undefined {
    for (const entry of this.entriesFor(kind)) {
      if (!isPattern(entry)) return joinPath(this.project, joinPath(entry, shortName));
      const parts = splitPath(shortName);
      const path = joinPath(
        this.project,
        splitPath(entry)
          .map((step) => (isPattern(step) ? parts.shift() : step))
          .join('/'),
      );
      if (this.roleAt(path)?.shortName === shortName) return path;
    }
    return undefined;
  }

  private entriesFor(kind: LineKind): Bytes[] {
    return kind === 'tag' ? this.spec.tags : this.spec.branches;
  }
}

function stepOf(step: Bytes): Template['steps'][number] {
  if (!isPattern(step)) return step;
  const [, before, choices, after] = /^(.*?)\{(.*?)\}(.*)$/s.exec(step) ?? ['', step, '', ''];
  const tests = choices.split(',').map((choice) => wildcard(before + choice + after));
  return (name) => tests.some((test) => test(name));
}

function startsLike(names: Bytes[], steps: Template['steps']): boolean {
  return (
    names.length <= steps.length &&
    names.every((name, index) => (typeof steps[index] === 'string' ? steps[index] === name : steps[index](name)))
  );
}
