import fs from 'node:fs';
import path from 'node:path';

/** Else each fork collects the server's garbage, and so copies its whole heap. That is half the cost of a command. */
const SITE_CUSTOMIZE = 'import gc, os\ngc.disable()\nos.register_at_fork(before=gc.freeze)\n';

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
  fs.writeFileSync(path.join(directory, 'sitecustomize.py'), SITE_CUSTOMIZE);
  return {
    PATH: directory + path.delimiter + searchPath,
    PYTHONPATH: directory,
    CHGHG: locate('hg', searchPath),
    CHGSOCKNAME: path.join(directory, 'server'),
  };
}
