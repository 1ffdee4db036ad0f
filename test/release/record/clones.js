import fs from 'node:fs';
import { revisionRecords } from '../../support/history.js';
import { Repository } from '../../support/repository.js';
import { HISTORY, NEXT } from './history.js';
import { idsIn, Site } from '../clones/site.js';
import { pack } from './archive.js';
import { STATES } from './states.js';

/** Writes the archive of one state, and gives the ids that the release has there and when it carries on from there. */
export async function recordClone(build, vcs, state, archive) {
  const { site, ...commits } = await STATES[state](new Site(build, vcs, await Repository.create(HISTORY)));
  const next = site.repository.youngest() + 1;
  const header = Buffer.from('SVN-fs-dump-format-version: 2\n\n');
  fs.writeFileSync(site.file('next.dump'), Buffer.concat([header, ...revisionRecords(NEXT, next)]));
  pack(site, archive);

  const copy = await Site.unpack(build, vcs, archive);
  const found = idsIn(await copy.run('map'));
  copy.loadNext();
  await (state === 'half-imported' ? copy.runClone() : copy.run('sync'));
  return { ...commits, next, found, carriedOn: idsIn(await copy.run('map'), next) };
}
