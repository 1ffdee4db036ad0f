import { pathToFileURL } from 'node:url';
import { note } from './record.js';

/** What a module exports when it runs, whatever its declarations say. */
export async function describeExports(file) {
  const record = new Map();
  for (const [name, value] of Object.entries(await import(pathToFileURL(file))))
    note(record, name, 'out', [typeof value]);
  return record;
}
