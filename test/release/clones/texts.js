import fs from 'node:fs';
import path from 'node:path';

export function filesBelow(directory) {
  return fs
    .readdirSync(directory, { recursive: true })
    .map((name) => path.join(directory, name))
    .filter((file) => fs.lstatSync(file).isFile());
}

/** Replaces a string in every text file. Times are kept, since the age of a lock file counts. */
export function replaceInTexts(directory, from, to) {
  for (const file of filesBelow(directory)) {
    const text = fs.readFileSync(file, 'latin1');
    if (text.includes('\0') || !text.includes(from)) continue;
    const { atime, mtime } = fs.statSync(file);
    fs.writeFileSync(file, text.replaceAll(from, to), 'latin1');
    fs.utimesSync(file, atime, mtime);
  }
}
