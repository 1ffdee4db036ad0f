import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, fromBuffer, toBuffer } from '../../base/bytes.js';
import { contentOf } from '../../base/content/content.js';
import { readable, writeDurably } from '../../base/system/files.js';
import { readJsonFile, unlessDamaged } from '../../base/system/json-file.js';
import { collapseKeywords } from '../../clone/translate/keywords.js';
import { type ObjectId, objectId } from '../../objects/object.js';
import type { CopySource } from '../../svn/editor.js';
import type { LastChange } from '../changes.js';

// The files whose keywords are expanded in a working tree. hgext/revbridge_keywords.py reads this too.

export interface Expanded {
  /** Each keyword with its value. */
  values: [Bytes, Bytes][];
  change: LastChange;
  /** The committed file. */
  blob: ObjectId;
  /** Of what was written for it, if anything was. The `stamp` is noted once Git or Mercurial knows of that. */
  md5?: string;
  stamp?: string;
}

export interface KeywordRecord {
  /** The branch and revision for which the last changes were found. */
  base?: CopySource;
  files: Map<Bytes, Expanded>;
}

const fileIn = (stateDir: string): string => path.join(stateDir, 'keywords.json');

export function readKeywordRecord(stateDir: string): KeywordRecord {
  const saved = unlessDamaged(() => readJsonFile<{ base?: CopySource; files: [Bytes, Expanded][] }>(fileIn(stateDir)));
  return { base: saved?.base, files: new Map(saved?.files) };
}

export function writeKeywordRecord(stateDir: string, { base, files }: KeywordRecord): void {
  const text = JSON.stringify({ base, files: [...files] });
  if (files.size === 0) fs.rmSync(fileIn(stateDir), { force: true });
  else if (readable(fileIn(stateDir))?.toString() !== text) writeDurably(fileIn(stateDir), text);
}

/** What is to be committed for a text from the disk. An unedited one gives its blob, even if that has values stored in it. */
export function committedForm(text: Buffer, file: Expanded | undefined, readBlob: (id: ObjectId) => Buffer): Buffer {
  if (!file || objectId('blob', contentOf(text)) === file.blob) return text;
  if (hash('md5', text) === file.md5) return readBlob(file.blob);
  return toBuffer([...collapseKeywords([fromBuffer(text)], new Map(file.values))].join(''));
}
