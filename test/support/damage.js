import fs from 'node:fs';
import path from 'node:path';

/** What disks and crashes do to a file. */
export const DAMAGES = {
  missing: (file) => fs.rmSync(file),
  'cut short': (file) => fs.truncateSync(file, fs.statSync(file).size >> 1),
  zeroed: (file) => fs.writeFileSync(file, Buffer.alloc(fs.statSync(file).size)),
};

/** The bridge's own files that hold something, from its directory. */
export function filesOfState(home) {
  return fs
    .readdirSync(home, { recursive: true })
    .filter((name) => fs.statSync(path.join(home, name)).isFile() && fs.statSync(path.join(home, name)).size > 0)
    .sort();
}

/** Objects are read-only, and may be hard links. */
export function damage(file, how) {
  const data = fs.readFileSync(file);
  fs.rmSync(file);
  fs.writeFileSync(file, data);
  DAMAGES[how](file);
}
