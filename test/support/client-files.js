import { hash } from 'node:crypto';
import path from 'node:path';
import { writeFiles } from './files.js';
import { fresh } from './sandbox.js';

/** A home directory with files of the Subversion client. */
export function homeWith(files) {
  const HOME = fresh('home');
  writeFiles(path.join(HOME, '.subversion'), files);
  return { HOME };
}

/** One with an entry in the client's cache. */
export function cached(kind, realm, fields, more = {}) {
  const rows = Object.entries({ ...fields, 'svn:realmstring': realm }).map(
    ([key, value]) => `K ${key.length}\n${key}\nV ${value.length}\n${value}\n`,
  );
  return homeWith({ [`auth/${kind}/${hash('md5', realm)}`]: `${rows.join('')}END\n`, ...more });
}
