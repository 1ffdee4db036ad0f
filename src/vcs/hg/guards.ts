// What `hg push` sends to no server.
import fs from 'node:fs';
import path from 'node:path';
import { unlessMissing } from '../../base/system/files.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import type { CommitId } from '../commit.js';
import type { CommandServer } from './command-server.js';

/** The first such changeset among some. An orphan is held back by the obsolete changeset that it is built on. */
export async function unstableAmong(hg: CommandServer, changesets: Set<CommitId>): Promise<Obstacle | undefined> {
  const directory = path.join(hg.root, '.hg');
  const patch = appliedPatches(directory).find((id) => changesets.has(id));
  if (patch) return { code: 'unstable', commit: patch, why: 'mq' };
  if (!fs.existsSync(path.join(directory, 'store', 'obsstore'))) return undefined;
  for (const row of await hg.log('obsolete() + contentdivergent()', '{node} {obsolete}')) {
    const [commit, mark] = row.split(' ');
    if (changesets.has(commit)) return { code: 'unstable', commit, why: mark ? 'obsolete' : 'divergent' };
  }
  return undefined;
}

/** Of every queue. */
function appliedPatches(directory: string): CommitId[] {
  return fs
    .readdirSync(directory, { withFileTypes: true })
    .filter((entry) => /^patches(-|$)/.test(entry.name) && !entry.isFile())
    .map(({ name }) => unlessMissing(() => fs.readFileSync(path.join(directory, name, 'status'), 'latin1')))
    .flatMap((status) => status?.match(/^[0-9a-f]{40}(?=:)/gm) ?? []);
}
