// What the text and the page say of an inspection.
import { shellWord } from '../../base/programs/shell-word.js';
import type { AwkwardName, InspectedExternal, InspectedLine, Inspection } from '../inspect/inspection.js';
import { count } from './text.js';

const LARGEST_HOSTED = 100 * 1024 * 1024;

export interface ReportSection {
  title: string;
  columns: string[];
  rows: string[][];
  /** How many rows there would be without any cut. */
  total: number;
  /** Only where there is something to decide. */
  advice?: string;
}

const TARGETS: Record<InspectedExternal['target'], string> = {
  inside: 'this repository',
  outside: 'elsewhere',
  invalid: 'cannot be read',
};

export function overviewOf(inspection: Inspection): [string, string][] {
  const { url, uuid, revision, revisions, dates, layout, doubt, counts, lines } = inspection;
  const merged = lines.filter((line) => line.merged?.unmerged === 0).length;
  const days = dates.flatMap(({ date }) => date ?? []);
  const span = days.length > 0 ? `, from ${days[0]} to ${days.at(-1)}` : '';
  return [
    ['Source', url ?? 'a dump'],
    ['UUID', uuid],
    ['History', `${count(revisions, 'revision')} up to r${revision}${span}`],
    ['Layout', doubt ? `${layout}, as a guess. ${doubt} --layout, -T, -b and -t settle it.` : layout],
    [
      'Contains',
      `${count(counts.branches, 'branch', 'branches')}, ${count(counts.tags, 'tag')}; ${counts.deleted} deleted; ${merged} merged`,
    ],
  ];
}

/** Those that call for a decision come first. Those without rows are last: that nothing was found is a finding too. */
export function sectionsOf(inspection: Inspection): ReportSection[] {
  const { projects, moves, leftOut, authors, largeFiles, largeOver, externals, names, unreadable, omitted } =
    inspection;
  const section = (
    title: string,
    columns: string[],
    rows: string[][],
    cut: number,
    advice?: string,
  ): ReportSection => ({
    title,
    columns,
    rows,
    total: rows.length + cut,
    advice: rows.length > 0 ? advice : undefined,
  });
  const unknown = authors.filter(({ known }) => !known).length;
  const sections = [
    section(
      'Projects further down',
      ['path', 'revisions', 'take it with'],
      projects.map(({ path, revisions, url, options }) => [
        path,
        String(revisions),
        url ?? options.map(shellWord).join(' '),
      ]),
      omitted.projects,
      'Each has branches and tags of its own. Inspect and clone them one by one.',
    ),
    section(
      'Moves',
      ['revision', 'from', 'to'],
      moves.map(({ revision, from, to }) => [`r${revision}`, from, to]),
      omitted.moves,
      'A clone follows them, and keeps what came before, but for what is left out below.',
    ),
    section(
      'Left out',
      ['path', 'what'],
      leftOut.map(({ path, kind, keptUpTo }) => [
        path,
        keptUpTo === null ? `the ${kind}` : `its changes after r${keptUpTo}`,
      ]),
      omitted.leftOut,
      'These are outside the layout. To keep a directory, name it with -b, -t or svn.named.',
    ),
    section(
      'Authors',
      ['user', 'revisions', 'last', 'becomes'],
      authors.map(({ username, revisions, last, name, email }) => [
        username,
        String(revisions),
        last ?? '',
        `${name} <${email}>`,
      ]),
      0,
      unknown > 0
        ? `${count(unknown, 'user is', 'users are')} in no authors file. --write DIR makes one to fill in.`
        : undefined,
    ),
    section(
      `Files over ${sizeText(largeOver)}`,
      ['path', 'size', 'added', 'when'],
      largeFiles.map(({ path, size, added, current }) => [path, sizeText(size), `r${added}`, whenText({ current })]),
      omitted.largeFiles,
      `${largeFiles.some(({ size }) => size > LARGEST_HOSTED) ? 'Many hosts refuse a file over 100 MiB, even in an old commit. ' : ''}--lfs-over SIZE or --lfs PATTERN puts them into Git LFS; --exclude leaves them out.`,
    ),
    section(
      'Externals',
      ['on', 'definition', 'points to', 'pinned'],
      externals.map(({ path, definition, target, pinned }) => [
        path,
        definition,
        TARGETS[target],
        pinned ? 'yes' : 'no',
      ]),
      omitted.externals,
      'Unless they are written into history, a clone has only their definitions, and needs the servers that they name.',
    ),
    section(
      'Awkward names',
      ['path', 'problem', 'when'],
      names.map((name) => [name.path, problemText(name), whenText(name)]),
      omitted.names,
      'Rename a file in Subversion first, or leave it out with --exclude. The setting svn.names renames a branch or tag, as in { "tags/v 2": v_2 }; filter.branches and filter.tags leave one out.',
    ),
  ];
  const hidden = section(
    'Unreadable',
    ['path'],
    unreadable.map((path) => [path]),
    omitted.unreadable,
    'A clone would lack these. Use an account that may read them.',
  );
  const all = unreadable.length > 0 ? [hidden, ...sections] : sections;
  return all.toSorted((a, b) => Number(!a.advice) - Number(!b.advice) || Number(!a.total) - Number(!b.total));
}

export function linesSection({ lines, omitted }: Inspection): ReportSection {
  return {
    title: 'Branches and tags',
    columns: ['path', 'kind', 'made', 'from', 'changes', 'merged', 'deleted'],
    rows: lines.map((line) => [
      line.path,
      line.kind,
      `r${line.created}`,
      sourceText(line),
      String(line.revisions),
      mergedText(line),
      line.deleted === null ? '' : `r${line.deleted}`,
    ]),
    total: lines.length + omitted.lines,
  };
}

export function sourceText({ from }: InspectedLine): string {
  return from ? `${from.path}@${from.revision}` : '';
}

export function mergedText({ merged }: InspectedLine): string {
  if (!merged) return '';
  return merged.unmerged === 0
    ? `into ${merged.into}`
    : `into ${merged.into}, but for ${count(merged.unmerged, 'change')}`;
}

function whenText({ current }: { current: boolean }): string {
  return current ? 'at HEAD' : 'in history';
}

function problemText({ problem, other }: AwkwardName): string {
  return {
    refused: 'Git or Mercurial forbids it, so it is left out',
    windows: 'not allowed on Windows',
    long: 'over 255 bytes',
    case: `the same as ${other} on a case-insensitive file system`,
    renamed: other === null ? 'reserved, so it gets the suffix @svn' : `becomes ${other}`,
  }[problem];
}

function sizeText(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['bytes', 'KiB', 'MiB', 'GiB'][power]}`;
}
