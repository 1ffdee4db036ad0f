import fs from 'node:fs';
import path from 'node:path';

function locate(program, searchPath) {
  const found = searchPath
    .split(path.delimiter)
    .map((directory) => path.join(directory, program))
    .find((file) => fs.existsSync(file));
  if (!found) throw new Error(`${program} is not installed`);
  return found;
}

/**
 * Variables under which `hg` is `chg`, which forks a Mercurial that has already started. Its servers start on first use,
 * and end by themselves once their sockets in `directory` are gone.
 */
export function chgEnvironment(directory, searchPath) {
  fs.mkdirSync(directory);
  fs.symlinkSync(locate('chg', searchPath), path.join(directory, 'hg'));
  return {
    PATH: directory + path.delimiter + searchPath,
    CHGHG: locate('hg', searchPath),
    CHGSOCKNAME: path.join(directory, 'server'),
  };
}
