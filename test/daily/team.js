// A protected repository, and people with clones or working copies of it.
import fs from 'node:fs';
import path from 'node:path';
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh } from '../support/sandbox.js';

export async function protectedRepository(history, via = 'svn') {
  const repository = await Repository.create([LAYOUT, ...history], via);
  repository.protect();
  return repository;
}

/** Settings with a person's login. */
export function settingsFor(user, more = '') {
  return GitClone.withSettings(`svn: { username: ${user}, passwordFile: ${fileWith(PASSWORDS[user])} }\n${more}`);
}

export function checkout(repository, where = 'trunk') {
  const directory = fresh('checkout');
  repository.svn(
    'checkout',
    '-q',
    '--ignore-externals',
    `${repository.url}/${where}`,
    directory,
    '--username',
    'alice',
    '--password',
    PASSWORDS.alice,
    '--no-auth-cache',
  );
  return directory;
}

/** Owners by path from trunk, as `svn` sees them. */
export function ownersIn(repository, where = 'trunk') {
  const entries = repository.svn('info', '-R', repository.at(where)).split('\n\n');
  const locked = entries.flatMap((entry) => {
    const owner = /^Lock Owner: (.*)$/m.exec(entry)?.[1];
    return owner ? [[/^Path: (.*)$/m.exec(entry)[1], owner]] : [];
  });
  return Object.fromEntries(locked);
}

export const isWritable = (directory, name) => (fs.statSync(path.join(directory, name)).mode & 0o200) !== 0;
