// Packs a site so that nothing in it tells of the machine that made it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fresh, ROOT, tool } from '../../support/sandbox.js';
import { filesBelow, replaceInTexts } from '../clones/texts.js';

/** A killed run's lock becomes that of another host. With the archive's old times, it counts as dead. */
function disguiseLock(file) {
  const holder = JSON.parse(fs.readFileSync(file, 'utf8'));
  fs.writeFileSync(file, JSON.stringify({ ...holder, place: 'elsewhere', host: 'elsewhere' }));
}

/** Mercurial's own locks are links that name the host. It would break them there, and wait for them anywhere else. */
function dropMercurialLocks(copy) {
  for (const name of ['store/lock', 'wlock']) {
    const link = path.join(copy, 'clone/.hg', name);
    if (fs.lstatSync(link, { throwIfNoEntry: false })) fs.unlinkSync(link);
  }
}

function assertAnonymous(file, site) {
  const stat = fs.lstatSync(file);
  if (stat.isDirectory()) return;
  const text = stat.isSymbolicLink() ? fs.readlinkSync(file) : fs.readFileSync(file, 'latin1');
  const isText = !text.includes('\0');
  const traces = [ROOT, site.build.checkout, new URL(site.repository.url).host];
  if (traces.some((trace) => text.includes(trace)) || (isText && text.split(/[^\w.-]/).includes(os.hostname())))
    throw new Error(`${file} names this machine`);
}

export function pack(site, archive) {
  const copy = fresh('packed');
  tool('cp', ['-a', site.directory, copy]);
  fs.writeFileSync(path.join(copy, 'repository.dump'), site.repository.dump('--deltas'));
  for (const [placeholder, value] of site.placeholders()) replaceInTexts(copy, value, placeholder);
  for (const file of filesBelow(copy)) {
    if (path.basename(path.dirname(file)) === 'locks') disguiseLock(file);
  }
  dropMercurialLocks(copy);
  // Python's compiled copy of the extension names the path of its source.
  for (const name of ['clone', 'colleague'])
    fs.rmSync(path.join(copy, name, '.hg/revbridge/__pycache__'), { recursive: true, force: true });
  for (const name of fs.readdirSync(copy, { recursive: true })) assertAnonymous(path.join(copy, name), site);
  const anonymous = ['--owner=0', '--group=0', '--numeric-owner', '--mtime=2020-01-01 00:00Z', '--sort=name'];
  tool('tar', ['-czf', archive, ...anonymous, '--hard-dereference', '-C', copy, '.']);
}
