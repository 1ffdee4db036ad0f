import fs from 'node:fs';
import path from 'node:path';
import { toBuffer, type Bytes } from '../base/bytes.js';
import { makeDirectory, unlessMissing, writeDurably } from '../base/system/files.js';

const START = '# revbridge: from Subversion. What lies between these two lines is rewritten.\n';
const END = '# revbridge: end\n';

/** Sets the bridge's own part of a file of ignores or attributes, and keeps what a person has put around it. */
export function writeSection(file: string, lines: Bytes[], { isLast = false } = {}): void {
  const text = changedText(file, lines, isLast);
  if (text === undefined) return;
  makeDirectory(path.dirname(file));
  writeDurably(file, toBuffer(text));
}

export function hasSection(file: string, lines: Bytes[]): boolean {
  return changedText(file, lines, false) === undefined;
}

const textOf = (file: string): Bytes => unlessMissing(() => fs.readFileSync(file, 'latin1')) ?? '';

/** What a person has put there. */
export function outsideSection(file: string, text = textOf(file)): Bytes {
  const start = text.indexOf(START);
  const end = text.indexOf(END);
  return start >= 0 && end > start ? text.slice(0, start) + text.slice(end + END.length) : text;
}

function changedText(file: string, lines: Bytes[], isLast: boolean): Bytes | undefined {
  const old = textOf(file);
  const rest = outsideSection(file, old);
  const own = lines.length > 0 ? `${START}${lines.join('\n')}\n${END}` : '';
  // As a rule it comes first, so that the person's own lines can override it.
  const text = isLast ? rest.replace(/[^\n]$/, '$&\n') + own : own + rest;
  return text === old ? undefined : text;
}
