import fs from 'node:fs';
import path from 'node:path';
import { toBuffer, type Bytes } from '../base/bytes.js';
import { unlessMissing, writeDurably } from '../base/files.js';

const START = '# revbridge: from Subversion. What lies between these two lines is rewritten.\n';
const END = '# revbridge: end\n';

/** Sets the bridge's own part of a file of ignores or attributes, and keeps what a person has put around it. */
export function writeSection(file: string, lines: Bytes[]): void {
  const text = changedText(file, lines);
  if (text === undefined) return;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  writeDurably(file, toBuffer(text));
}

export function hasSection(file: string, lines: Bytes[]): boolean {
  return changedText(file, lines) === undefined;
}

function changedText(file: string, lines: Bytes[]): Bytes | undefined {
  const old = unlessMissing(() => fs.readFileSync(file, 'latin1')) ?? '';
  const start = old.indexOf(START);
  const end = old.indexOf(END);
  const rest = start >= 0 && end > start ? old.slice(0, start) + old.slice(end + END.length) : old;
  // First, so that the person's own lines can override it.
  const text = (lines.length > 0 ? `${START}${lines.join('\n')}\n${END}` : '') + rest;
  return text === old ? undefined : text;
}
