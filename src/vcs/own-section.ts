import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, toBuffer } from '../base/bytes.js';
import { makeDirectory, unlessMissing, writeDurably } from '../base/system/files.js';

interface SectionOptions {
  isLast?: boolean;
  /** For a second section in one file. */
  name?: string;
}

function markersOf(name?: string): [start: string, end: string] {
  const start = `# revbridge: ${name ?? 'from Subversion'}. What lies between these two lines is rewritten.\n`;
  return [start, `# revbridge: end${name ? ` of ${name}` : ''}\n`];
}

/** Sets the bridge's own part of a file of ignores or attributes, and keeps what a person has put around it. */
export function writeSection(file: string, lines: Bytes[], options: SectionOptions = {}): void {
  const text = changedText(file, lines, options);
  if (text === undefined) return;
  makeDirectory(path.dirname(file));
  writeDurably(file, toBuffer(text));
}

export function hasSection(file: string, lines: Bytes[]): boolean {
  return changedText(file, lines, {}) === undefined;
}

export const textOfFile = (file: string): Bytes => unlessMissing(() => fs.readFileSync(file, 'latin1')) ?? '';

/** What a person has put there. */
export function outsideSection(text: Bytes, name?: string): Bytes {
  const [first, last] = markersOf(name);
  const start = text.indexOf(first);
  const end = text.indexOf(last);
  return start >= 0 && end > start ? text.slice(0, start) + text.slice(end + last.length) : text;
}

function changedText(file: string, lines: Bytes[], { isLast, name }: SectionOptions): Bytes | undefined {
  const old = textOfFile(file);
  const rest = outsideSection(old, name);
  const own = lines.length > 0 ? markersOf(name).join(`${lines.join('\n')}\n`) : '';
  // As a rule it comes first, so that the person's own lines can override it.
  const text = isLast && own ? rest.replace(/[^\n]$/, '$&\n') + own : own + rest;
  return text === old ? undefined : text;
}
