// New settings and a new state are made beside those in use, and take their place in one step: the move of the settings.
// If a crash comes after that step, the next run does the rest.
import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { makeDirectory, readable, rename, syncDirectory, writeDurably } from '../base/system/files.js';
import { unlessDamaged } from '../base/system/json-file.js';
import { fenced } from '../base/system/lease.js';
import { PackWriter } from '../objects/pack-writer.js';
import type { Place } from './place.js';
import { keysFor } from './settings/layout-settings.js';
import type { Settings } from './settings/schema.js';
import { readSettings, SETTINGS_FILE, writeSettings } from './settings/settings-file.js';
import type { CloneSetup } from './state/head.js';
import { State } from './state/state.js';

const STAGING = 'next';

/** What goes with a state, and is of no use to another: the open pack, and what Mercurial has yet to take in. */
const leftoversIn = (home: string): string[] => [...PackWriter.filesIn(home), path.join(home, 'bundles')];

export function stagingOf({ bridgeDir }: Place): string {
  return path.join(bridgeDir, STAGING);
}

/** Makes the settings and an empty state. What an interrupted run has made from the very same ones is kept. */
export function stage(place: Place, setup: CloneSetup, given: Settings): Settings {
  const staging = stagingOf(place);
  const settings: Settings = {
    ...given,
    svn: { ...given.svn, ...keysFor(setup.layout), start: setup.start || undefined },
    target: { ...given.target, vcs: place.vcs, bare: place.bare, path: undefined },
    history: given.history ?? 'merge',
  };
  const key = hash('sha256', JSON.stringify([setup, settings]));
  const keyFile = path.join(staging, 'key');
  const isSound = (): boolean => {
    State.open(path.join(staging, 'state'), { writable: false }).close();
    return true;
  };
  if (readable(keyFile)?.toString() !== key || !unlessDamaged(isSound)) {
    discardStaged(place);
    makeDirectory(staging);
    writeSettings(path.join(staging, SETTINGS_FILE), settings);
    State.create(path.join(staging, 'state'), setup);
    writeDurably(keyFile, key);
  }
  return readSettings(path.join(staging, SETTINGS_FILE));
}

export function discardStaged(place: Place): void {
  // The state first, since without the settings it would count as committed.
  for (const each of [path.join(stagingOf(place), 'state'), stagingOf(place)]) remove(each);
}

/** Every object that the staged state names must be in a sealed pack. */
export function commitStaged(place: Place): void {
  if (place.vcs === 'hg' && place.bare) writeDurably(path.join(place.bridgeDir, 'bare'), '');
  move(SETTINGS_FILE, place);
  syncDirectory(place.bridgeDir);
  finishStaged(place);
}

export function isHalfCommitted(place: Place): boolean {
  const has = (name: string): boolean => fs.existsSync(path.join(stagingOf(place), name));
  return has('state') && !has(SETTINGS_FILE);
}

export function finishStaged(place: Place): void {
  if (!isHalfCommitted(place)) return;
  for (const each of leftoversIn(place.bridgeDir)) remove(each);
  for (const name of ['objects', 'state'].filter((each) => fs.existsSync(path.join(stagingOf(place), each)))) {
    remove(path.join(place.bridgeDir, name));
    move(name, place);
  }
  syncDirectory(place.bridgeDir);
  remove(stagingOf(place));
}

function move(name: string, place: Place): void {
  rename(fenced(path.join(stagingOf(place), name)), fenced(path.join(place.bridgeDir, name)));
}

function remove(file: string): void {
  fs.rmSync(fenced(file), { recursive: true, force: true });
}
