// The words that every format of the conflict report shares.
import { keptDeletion } from '../../clone/state/conflict-record.js';
import type { FileComparison, Version } from '../conflicts/comparison.js';
import type { ConflictDetails, ConflictReport } from '../conflicts/conflicts.js';
import { count, printable, printableLines } from './text.js';

export const REPORT_FORMATS = ['text', 'markdown', 'html', 'json'] as const;
export type ReportFormat = (typeof REPORT_FORMATS)[number];

/** Pairs of a label and plain text. */
export function factsOf(conflict: ConflictDetails): [string, string][] {
  const { kept, found, commit, localAuthor, localDate, svnAuthor, svnDate, svnRevision, revision } = conflict;
  const when = (date: string): string => `${date.slice(0, 10)} ${date.slice(11, 16)} UTC`;
  return [
    ['Subversion', `r${svnRevision} by ${svnAuthor || 'an unknown author'}, ${when(svnDate)}`],
    ['Local', `${commit.slice(0, 10)} by ${localAuthor}, ${when(localDate)}`],
    [
      'Stayed',
      `${sideName(kept)} ${keptDeletion(conflict) ? 'deletion' : conflict.byLine ? 'lines' : 'version'}, in r${revision}`,
    ],
    ['Put aside', found],
  ];
}

export function sideName(side: 'svn' | 'local'): string {
  return side === 'svn' ? "Subversion's" : 'the local';
}

/** What there is to say about a file besides its lines. */
export function noteOn({ kept, found, summary }: FileComparison): string | undefined {
  const describe = (version: Version | null): string =>
    version ? `${count(version.size, 'byte')}${version.mode === 'file' ? '' : `, ${version.mode}`}` : 'nothing';
  if (!summary && (kept?.mode ?? 'file') === (found?.mode ?? 'file') && (kept ?? found)?.size !== 0) return undefined;
  return `${summary === 'binary' ? 'Binary. ' : summary ? 'Too large to show. ' : ''}Stayed: ${describe(kept)}. Put aside: ${describe(found)}.`;
}

/** A unified diff from the version that stayed to the other, safe for a terminal. */
export function diffLines({ files, moreFiles }: ConflictDetails): string[] {
  const lines = files.flatMap((file) => [
    printable(`--- ${file.path} (- stayed, + put aside)`),
    ...[noteOn(file) ?? []].flat(),
    ...file.hunks.flatMap((hunk) => [
      `@@ -${hunk.keptStart} +${hunk.foundStart} @@`,
      ...hunk.lines.map((line) => printableLines(line)),
    ]),
  ]);
  return moreFiles > 0 ? [...lines, `and ${count(moreFiles, 'more file')}`] : lines;
}

export function summaryOf(conflicts: ConflictReport[]): string {
  const open = conflicts.filter((conflict) => conflict.open).length;
  const settled = conflicts.length > open ? `, ${conflicts.length - open} settled` : '';
  return `${open === 0 ? 'No open conflicts' : count(open, 'open conflict')}${settled}.`;
}
