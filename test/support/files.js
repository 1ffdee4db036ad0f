// Trees as plain objects. A value is a file's text; `exec(text)` and `link(target)` are the other two kinds.
import fs from 'node:fs';
import path from 'node:path';

export const exec = (text) => ({ exec: text });
export const link = (target) => ({ link: target });

/** Numbered lines, some of them replaced. */
export function lines(name, changes = {}, count = 12) {
  return Array.from({ length: count }, (_, index) => `${changes[index + 1] ?? `${name} line ${index + 1}`}\n`).join('');
}

/** The files below a directory. Contents are read one character a byte. */
export function readFiles(root, prefix = '', files = {}) {
  for (const entry of fs.readdirSync(path.join(root, prefix), { withFileTypes: true })) {
    const name = prefix + entry.name;
    const file = path.join(root, name);
    if (['.git', '.hg', '.svn'].includes(name)) continue;
    if (entry.isDirectory()) readFiles(root, `${name}/`, files);
    else if (entry.isSymbolicLink()) files[name] = link(fs.readlinkSync(file));
    else
      files[name] =
        fs.statSync(file).mode & 0o100 ? exec(fs.readFileSync(file, 'latin1')) : fs.readFileSync(file, 'latin1');
  }
  return files;
}

/** Writes files, in order; null deletes, and `{ from }` renames. */
export function writeFiles(root, changes) {
  for (const [name, value] of Object.entries(changes)) {
    const file = path.join(root, name);
    if (value !== null) fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.rmSync(file, { recursive: true, force: true });
    if (value === null) continue;
    if (value.from) fs.renameSync(path.join(root, value.from), file);
    else if (typeof value.link === 'string') fs.symlinkSync(value.link, file);
    else
      fs.writeFileSync(file, value.exec ?? value, {
        encoding: 'latin1',
        mode: value.exec === undefined ? 0o644 : 0o755,
      });
  }
}
