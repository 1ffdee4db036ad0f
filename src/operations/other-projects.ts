// A Git repository is the clone of one project. Any other that it fetches from or pushes to has a bare clone of its own
// inside it, so that their refs and states never meet. Objects are copied between the two.
import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { toBuffer } from '../base/bytes.js';
import type { Context } from '../base/context.js';
import { Server } from '../clone/connect/server.js';
import { isClone, placeOf, type Place } from '../clone/place.js';
import { isSameProject } from '../clone/same-history.js';
import type { Settings } from '../clone/settings/schema.js';
import { Workspace } from '../clone/workspace.js';
import { optionsFor, plumbing } from '../vcs/git/git-command.js';
import { lfsStorageOf } from '../vcs/git/lfs-setup.js';
import { createTarget } from '../vcs/open.js';

/** Where the clone for the project at `svn.url` is, or would be. The server says which project that is. */
export async function placeForProject(home: Place, settings: Settings, context: Context): Promise<Place> {
  const info = await Server.use(settings, context, home, ({ session }) => Promise.resolve(session.info));
  if (isClone(home) && (await Workspace.use({ place: home }, 'read', context, (clone) => isSameProject(clone, info))))
    return home;
  const name = hash('sha1', toBuffer(`${info.uuid}/${info.path}`)).slice(0, 16);
  return placeOf(path.join(home.repository, 'revbridge-projects', name), 'git', { bare: true });
}

/** Makes the bare repository. It shares the objects of Git LFS with its `home`. */
export async function prepareProject(place: Place, home: Place | undefined): Promise<void> {
  if (isClone(place)) return;
  fs.mkdirSync(place.repository, { recursive: true });
  await createTarget(place, 'main');
  if (home) await plumbing(place.repository, ['config', 'lfs.storage', await lfsStorageOf(home.repository)]);
}

/** Copies objects with all that they reach. No ref changes. */
export async function copyObjects(from: Place, to: Place, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  const settings = optionsFor(['protocol.version=2', 'protocol.file.allow=always', 'fetch.unpackLimit=1']);
  const flags = [
    '--quiet',
    '--no-tags',
    '--no-prune',
    '--no-write-fetch-head',
    '--no-recurse-submodules',
    '--no-auto-gc',
  ];
  const wanted = Buffer.from(`${[...new Set(ids)].join('\n')}\n`);
  await plumbing(to.repository, [...settings, 'fetch', ...flags, '--stdin', from.repository], wanted);
}
