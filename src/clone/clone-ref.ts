// Which clone an operation is about.
import fs from 'node:fs';
import path from 'node:path';
import { BridgeError } from '../base/errors.js';
import { realPath } from '../base/system/files.js';
import { readOwnSettings } from './own-settings.js';
import { isClone, placeOf, repositoryAt, type Place } from './place.js';
import type { Settings } from './settings/schema.js';

/** A clone to work on. Without `settings`, its own are read. */
export interface CloneRef {
  place: Place;
  settings?: Settings;
}

export function ownSettings(place: Place): Settings {
  if (!isClone(place)) throw notAClone(place.root);
  return readOwnSettings(place);
}

export function settingsOf({ place, settings }: CloneRef): Settings {
  return settings ?? ownSettings(place);
}

/** The clone that settings name, or else the repository `here`. Started in a linked tree of it, it is about that. */
export function cloneFor(settings: Settings, here?: Place): CloneRef {
  const { path: root, vcs = 'git', bare = false } = settings.target ?? {};
  const named = root ? repositoryAt(root) : here;
  const found =
    named && here?.linked && realPath(here.repository) === realPath(named.repository)
      ? { ...named, linked: here.linked }
      : named;
  const place =
    root && !(found && isClone(found)) && (!found || settings.target?.vcs) ? placeOf(root, vcs, { bare }) : found;
  if (place) return { place, settings };
  throw new BridgeError('settings', 'The settings do not say where the clone is.', 'Set target.path.');
}

export function notAClone(directory: string): BridgeError {
  if (fs.existsSync(path.join(directory, '.hg', 'sharedpath')))
    return new BridgeError(
      'usage',
      `${directory} is a share of another repository.`,
      'Use `hg pull` and `hg push` here, and revbridge in that one.',
    );
  return new BridgeError(
    'usage',
    `${directory} is not a revbridge clone.`,
    repositoryAt(directory)
      ? 'If it came from Subversion or from a mirror, run `revbridge rebuild`.'
      : 'Run this inside one, point to one with -C, or make one with `revbridge clone`.',
  );
}
