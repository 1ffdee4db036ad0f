// The lock files that a Git command of a crashed run has left, which would stop every later one.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { realPath, unlessMissing } from '../../base/system/files.js';
import { startsOf } from '../../base/system/processes.js';
import type { TargetPlace } from '../target.js';
import { Worktree } from './working-tree/worktree.js';

/** How long a lock file gets to go away by itself. */
const GRACE = 500;
/** A run starts no Git this long after its last heartbeat. */
const AFTER_HEARTBEAT = 60_000;
/** The clocks for processes and for files differ by less than this. */
const CLOCKS = 50;

/** When it was last alive, if it crashed; and when it began to update a working tree, if it did not finish that. */
interface EarlierRun {
  crashedAt?: number;
  updateBegan?: number;
}

/**
 * Removes those that can only be that run's: they date from its time, and no living Git is old enough to have made them.
 * Where processes cannot be seen, the lock of an index is removed only if the run was updating a working tree, since a
 * person's `git commit` holds that one for as long as the editor is open.
 */
export async function clearLockFiles(place: TargetPlace, { crashedAt, updateBegan }: EarlierRun): Promise<void> {
  const lastAlive = Math.max(crashedAt ?? 0, updateBegan ?? 0);
  if (lastAlive === 0) return;
  const trees = Worktree.all(place);
  const starts = startsOf(/^git(-|$)/, [place.repository, ...trees.map(({ root }) => root)].map(realPath));
  const indexLocks = starts || updateBegan ? trees.map(({ adminDir }) => path.join(adminDir, 'index.lock')) : [];
  const stampOf = (file: string): number | undefined => unlessMissing(() => fs.statSync(file))?.mtimeMs;
  const found = [...(crashedAt ? refLockFiles(place.repository) : []), ...indexLocks].flatMap((file) => {
    const stamp = stampOf(file);
    return stamp !== undefined && stamp <= lastAlive + AFTER_HEARTBEAT ? [{ file, stamp }] : [];
  });
  if (found.length > 0) await setTimeout(GRACE);
  for (const { file, stamp } of found)
    if (stampOf(file) === stamp && !starts?.some((start) => start <= stamp + CLOCKS)) fs.rmSync(file, { force: true });
}

function refLockFiles(gitDir: string): string[] {
  // `git gc` may remove a directory while it is being read.
  const below = (directory: string): string[] =>
    (unlessMissing(() => fs.readdirSync(directory, { withFileTypes: true })) ?? []).flatMap((entry) => {
      const file = path.join(directory, entry.name);
      return entry.isDirectory() ? below(file) : file.endsWith('.lock') ? [file] : [];
    });
  const others = ['HEAD.lock', 'config.lock', 'packed-refs.lock', 'packed-refs.new'].map((name) =>
    path.join(gitDir, name),
  );
  return [...['refs', 'reftable'].flatMap((name) => below(path.join(gitDir, name))), ...others];
}
