import fs from 'node:fs';
import path from 'node:path';
import { writeDurably } from '../../base/system/files.js';
import type { ReportFormat } from './conflict-facts.js';

const BY_EXTENSION: Record<string, ReportFormat | undefined> = {
  '.html': 'html',
  '.htm': 'html',
  '.md': 'markdown',
  '.json': 'json',
};

export function formatFor(file: string): ReportFormat {
  return BY_EXTENSION[path.extname(file).toLowerCase()] ?? 'text';
}

/** Replaces a file in one step, and only if the report has changed. */
export function saveReport(file: string, report: string): void {
  const text = `${report}\n`;
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (stat && !stat.isFile()) return fs.writeFileSync(file, text);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  if (!stat || fs.readFileSync(file, 'utf8') !== text) writeDurably(stat ? fs.realpathSync(file) : file, text);
}
