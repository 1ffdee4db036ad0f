import fs from 'node:fs';
import path from 'node:path';
import { BridgeError } from '../base/errors.js';
import { unlessMissing } from '../base/system/files.js';
import { createTarget } from '../vcs/open.js';
import { isClone, type Place } from './place.js';
import { keysFor } from './settings/layout-settings.js';
import type { Settings } from './settings/schema.js';
import { SETTINGS_FILE, writeSettings } from './settings/settings-file.js';
import type { CloneSetup } from './state/head.js';
import { CloneLock } from './state/lock.js';
import { State } from './state/state.js';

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

export function createState(place: Place, setup: CloneSetup, settings: Settings): void {
  writeSettings(path.join(place.bridgeDir, SETTINGS_FILE), {
    ...settings,
    svn: { ...settings.svn, ...keysFor(setup.layout), start: setup.start || undefined },
    target: { ...settings.target, vcs: place.vcs, bare: place.bare, path: undefined },
    history: settings.history ?? 'merge',
  });
  State.create(path.join(place.bridgeDir, 'state'), setup);
}

/** Makes the repository, the settings and, last, the state, which is what makes it a clone. */
export async function createClone(
  place: Place,
  setup: CloneSetup,
  settings: Settings,
  { hasRepository = false } = {},
): Promise<void> {
  const lock = await CloneLock.take(place.bridgeDir);
  try {
    if (isClone(place)) return;
    if (!hasRepository) await createTarget(place, setup.mainBranch);
    createState(place, setup, settings);
  } finally {
    lock.release();
  }
}
