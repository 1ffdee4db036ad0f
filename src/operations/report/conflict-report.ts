import type { ConflictDetails } from '../conflicts/conflicts.js';
import type { ReportFormat } from './conflict-facts.js';
import { conflictsHtml } from './conflicts-html.js';
import { conflictsMarkdown } from './conflicts-markdown.js';
import { conflictsText } from './conflicts-text.js';
import { formatFor, saveReport } from './report-file.js';
import { toJson } from './text.js';

export function formatConflicts(conflicts: ConflictDetails[], format: ReportFormat): string {
  return { text: conflictsText, markdown: conflictsMarkdown, html: conflictsHtml, json: toJson }[format](conflicts);
}

/** By default the file's extension gives the format. */
export function writeReport(file: string, conflicts: ConflictDetails[], format = formatFor(file)): void {
  saveReport(file, formatConflicts(conflicts, format));
}
