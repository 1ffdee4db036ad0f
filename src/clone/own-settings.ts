// A clone's own settings file. The state has a copy of the last one that was used, for when it is lost or damaged.
import fs from 'node:fs';
import path from 'node:path';
import { DamagedState } from '../base/errors.js';
import { readable, unlessMissing, writeDurably } from '../base/system/files.js';
import type { Place } from './place.js';
import type { Settings } from './settings/schema.js';
import { LAST_LINE, readSettings, SETTINGS_FILE } from './settings/settings-file.js';

const fileOf = ({ bridgeDir }: Place): string => path.join(bridgeDir, SETTINGS_FILE);
const copyOf = ({ bridgeDir }: Place): string => path.join(bridgeDir, 'state', 'settings');

export function readOwnSettings(place: Place): Settings {
  const damage = damageTo(place);
  if (damage) throw new DamagedState(fileOf(place), damage);
  return readSettings(fileOf(place));
}

/** Call once the file has proved usable. */
export function keepCopyOfSettings(place: Place): void {
  const text = damageTo(place) ? undefined : readable(fileOf(place));
  if (text && !readable(copyOf(place))?.equals(text)) writeDurably(copyOf(place), text);
}

/** The settings, from the copy if need be. Undefined if there are none. */
export function savedSettings(place: Place): Settings | undefined {
  if (!damageTo(place)) return readSettings(fileOf(place));
  if (isBlank(readable(copyOf(place)))) return undefined;
  return readSettings(copyOf(place), place.bridgeDir);
}

/** A person may change the file in any way, but does not just drop its end, from the middle of a line or with the last one. */
function damageTo(place: Place): string | undefined {
  const text = unlessMissing(() => fs.readFileSync(fileOf(place)));
  if (!text) return 'is missing';
  if (isBlank(text) || text.includes(Buffer.alloc(4))) return 'is damaged';
  const copy = readable(copyOf(place));
  if (!copy?.subarray(0, text.length).equals(text)) return undefined;
  const isInLine = text.at(-1) !== 0x0a && copy.includes(0x0a, text.length + 2);
  return isInLine || (copy.includes(LAST_LINE) && !text.includes(LAST_LINE)) ? 'is cut short' : undefined;
}

function isBlank(text: Buffer | undefined): boolean {
  return text?.every((byte) => byte === 0) ?? true;
}
