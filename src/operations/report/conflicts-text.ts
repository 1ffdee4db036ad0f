import { storyOf, type ConflictDetails, type ConflictReport } from '../conflicts/conflicts.js';
import { diffLines, factsOf, summaryOf } from './conflict-facts.js';
import { printable } from './text.js';

function headingOf({ kind, branch, path, revision, open }: ConflictReport): string {
  const where = [branch, ...(revision === null ? [] : [`r${revision}`]), ...(open ? [] : ['settled'])].join(', ');
  return printable(`${path}: ${kind} (${where})`);
}

/** Two lines, for the end of a sync. */
export function conflictText(conflict: ConflictReport): string {
  return `${headingOf(conflict)}\n  ${storyOf(conflict)} See ${printable(conflict.found)}`;
}

export function conflictsText(conflicts: ConflictDetails[]): string {
  const entries = conflicts.map((conflict) => {
    const facts = factsOf(conflict).map(([label, text]) => `${`${label}:`.padEnd(12)}${printable(text)}`);
    const commands = conflict.open
      ? ['Settle it with one of:', ...Object.values(conflict.commands).map((command) => `  ${printable(command)}`)]
      : [];
    return [
      headingOf(conflict),
      conflict.story,
      ...facts,
      ...diffLines(conflict).map((line) => `| ${line}`),
      ...commands,
    ].join('\n  ');
  });
  return [...entries, summaryOf(conflicts)].join('\n\n');
}
