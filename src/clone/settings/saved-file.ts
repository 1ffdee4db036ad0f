import fs from 'node:fs';
import { BridgeError, messageOf, systemCode } from '../../base/errors.js';
import { decodeSavedFile } from '../../base/text/encodings.js';

const LARGEST = 16 * 1024 * 1024;

/** Reads a file that a person wrote, however it was saved. `what` names it in errors; `encoding` is for what is not Unicode. */
export function readSavedFile(file: string, what: string, encoding?: string): string {
  try {
    if (fs.statSync(file).size > LARGEST) throw new Error('it is larger than 16 MiB');
    return decodeSavedFile(fs.readFileSync(file), encoding);
  } catch (cause) {
    const reason = systemCode(cause) === 'ENOENT' ? 'it does not exist' : messageOf(cause);
    throw new BridgeError('settings', `Cannot read the ${what} ${file}: ${reason}.`, 'Check the path.', { cause });
  }
}

export function badLine(file: string | string[], line: number, problem: string, hint: string): BridgeError {
  const place = typeof file === 'string' ? `${file}:${line}` : JSON.stringify(file[line - 1]);
  return new BridgeError('settings', `${place}: ${problem}.`, hint);
}
