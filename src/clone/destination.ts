import fs from 'node:fs';
import path from 'node:path';
import { BridgeError } from '../base/errors.js';
import { unlessMissing } from '../base/system/files.js';
import { createTarget } from '../vcs/open.js';
import { isClone, type Place } from './place.js';
import type { Settings } from './settings/schema.js';
import { commitStaged, stage } from './staging.js';
import { readHead } from './state/formats.js';
import type { CloneSetup } from './state/head.js';
import { CloneLock } from './state/lock.js';

/** A new clone needs a directory that is missing or empty, or in which an earlier try got no further than setting up. */
export function assertVacant(place: Place): void {
  const stat = unlessMissing(() => fs.statSync(place.root));
  if (
    !stat ||
    (stat.isDirectory() &&
      (fs.existsSync(path.join(place.bridgeDir, 'locks')) || holdsOnly(place.root, place.bridgeDir)))
  )
    return;
  const problem = stat.isDirectory() ? 'is not empty' : 'is a file';
  const other = fs.existsSync(path.join(place.root, '.git'))
    ? ' To put this repository into Subversion, run `git remote add svn svn::URL` and `git push svn --all` in it.'
    : '';
  throw new BridgeError('usage', `${place.root} ${problem}.`, `Clone into a new or empty directory.${other}`);
}

/** Whether a directory holds nothing but the empty directories that lead to `inner`. */
function holdsOnly(directory: string, inner: string): boolean {
  const [next] = path.relative(directory, inner).split(path.sep);
  const names = unlessMissing(() => fs.readdirSync(directory));
  return names !== undefined && names.every((name) => name === next && holdsOnly(path.join(directory, name), inner));
}

/** Makes the repository and, last, the settings and the state, which are what makes it a clone. */
export async function createClone(
  place: Place,
  setup: CloneSetup,
  settings: Settings,
  { hasRepository = false, replacesEmpty = false } = {},
): Promise<void> {
  const lock = await CloneLock.take(place.bridgeDir);
  try {
    if (isClone(place) && !(replacesEmpty && readHead(path.join(place.bridgeDir, 'state', 'head.json')).revision < 0))
      return;
    if (!hasRepository) await createTarget(place, setup.mainBranch);
    stage(place, setup, settings);
    commitStaged(place);
  } finally {
    lock.release();
  }
}
