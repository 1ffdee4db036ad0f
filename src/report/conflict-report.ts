import fs from 'node:fs';
import path from 'node:path';
import { writeDurably } from '../base/files.js';
import type { ConflictDetails } from '../operations/conflicts.js';
import type { ReportFormat } from './conflict-facts.js';
import { conflictsHtml } from './conflicts-html.js';
import { conflictsMarkdown } from './conflicts-markdown.js';
import { conflictsText } from './conflicts-text.js';
import { toJson } from './text.js';

const BY_EXTENSION: Record<string, ReportFormat | undefined> = {
  '.html': 'html',
  '.htm': 'html',
  '.md': 'markdown',
  '.json': 'json',
};

export function formatConflicts(conflicts: ConflictDetails[], format: ReportFormat): string {
  return { text: conflictsText, markdown: conflictsMarkdown, html: conflictsHtml, json: toJson }[format](conflicts);
}

/** Replaces a file in one step, and only if the report has changed. By default its extension gives the format. */
export function writeReport(
  file: string,
  conflicts: ConflictDetails[],
  format = BY_EXTENSION[path.extname(file).toLowerCase()] ?? 'text',
): void {
  const text = `${formatConflicts(conflicts, format)}\n`;
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (stat && !stat.isFile()) return fs.writeFileSync(file, text);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  if (!stat || fs.readFileSync(file, 'utf8') !== text) writeDurably(stat ? fs.realpathSync(file) : file, text);
}
