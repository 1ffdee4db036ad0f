// Finds the durable step at which a kill leaves a clone in the state that is wanted.
import fs from 'node:fs';
import path from 'node:path';
import { fresh, PROJECT } from '../../support/sandbox.js';
import { Site } from '../clones/site.js';
import { pack } from './archive.js';

const PRELOAD = ['test/support/sabotage.cjs', 'test/release/record/hurry.cjs'].map((file) => path.join(PROJECT, file));

function headOf({ clone }) {
  const file = path.join(clone.home, 'state/head.json');
  return fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')) : undefined;
}

/** Kills a command `stride` steps later each time, in a new copy of the site, and gives the first copy that `isWanted`. */
export async function killed(original, argumentsFor, isWanted, stride = 1) {
  const archive = fresh('archive');
  pack(original, archive);
  for (let step = 1; ; step += stride) {
    const site = await Site.unpack(original.build, original.clone.vcs, archive);
    const options = { preload: PRELOAD, env: { SABOTAGE: `kill:${step}` } };
    const { signal, stderr } = await site.build.start(argumentsFor(site), options).finished;
    if (!signal) throw new Error(`No kill left the state that is wanted. ${stderr}`);
    const head = headOf(site);
    if (head && isWanted(head, site)) return site;
  }
}
