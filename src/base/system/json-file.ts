import fs from 'node:fs';
import { DamagedState } from '../errors.js';
import { parseJson } from '../text/json.js';
import { unlessMissing } from './files.js';

/** Reads a file of JSON that the bridge wrote. Undefined if there is none. */
export function readJsonFile<T>(file: string): T | undefined {
  const text = unlessMissing(() => fs.readFileSync(file, 'utf8'));
  const value = text === undefined ? undefined : parseJson(text);
  if (text !== undefined && (typeof value !== 'object' || value === null)) throw new DamagedState(file);
  return value as T | undefined;
}

/** For what can be done without. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamagedState) return undefined;
    throw error;
  }
}
