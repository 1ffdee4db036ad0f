import type { Inspection } from '../inspect/inspection.js';
import { linesSection, overviewOf, sectionsOf, type ReportSection } from './inspection-facts.js';
import { printable } from './text.js';

const MOST_ROWS = 15;
const WIDEST_COLUMN = 48;

export function inspectionText(inspection: Inspection): string {
  const blocks = [
    aligned(overviewOf(inspection).map(([label, text]) => [`${label}:`, text])),
    inspection.gaps.map((gap) => printable(`Incomplete: ${gap}`)),
    ...[...sectionsOf(inspection), linesSection(inspection)].map(sectionLines),
    filesLines(inspection),
  ];
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

export function filesLines({ written, kept }: Inspection): string[] {
  return [
    ...written.map((file) => `Wrote ${file}.`),
    ...kept.map((file) => `Kept ${file}, which was there already.`),
  ].map(printable);
}

function sectionLines({ title, columns, rows, total, advice }: ReportSection): string[] {
  if (total === 0) return [`${title}: none`];
  const more = total > MOST_ROWS ? [`and ${total - MOST_ROWS} more; --json and --output FILE.html show more`] : [];
  const body = [...aligned([columns, ...rows.slice(0, MOST_ROWS)]), ...more, ...(advice ? [advice] : [])];
  return [`${title}: ${total}`, ...body.map((line) => `  ${line}`)];
}

function aligned(table: string[][]): string[] {
  const rows = table.map((row) => row.map(printable));
  const widths = rows[0].map((_, column) =>
    Math.min(WIDEST_COLUMN, Math.max(...rows.map((row) => row[column].length))),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd(),
  );
}
