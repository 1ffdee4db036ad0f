// npm run bench -- [--repository DIR] [SCENARIO...]
import path from 'node:path';
import { parseArgs } from 'node:util';
import { long, repositoryOf } from './histories.js';
import { SCENARIOS } from './scenarios.js';

const { values, positionals } = parseArgs({ options: { repository: { type: 'string' } }, allowPositionals: true });
const unknown = positionals.filter((name) => !Object.hasOwn(SCENARIOS, name));
if (unknown.length > 0) {
  console.error(`There is no scenario ${unknown[0]}. Choose from: ${Object.keys(SCENARIOS).join(', ')}.`);
  process.exit(2);
}

function describe({ seconds, megabytes, size }) {
  return [
    seconds && `${seconds.toFixed(2)} s`,
    megabytes && `${Math.round(megabytes)} MB peak`,
    size && `${size.toFixed(1)} MB stored`,
  ]
    .filter(Boolean)
    .join(', ');
}

function show(what, ours, peerName, peer) {
  const ratio = peer && (ours.seconds ?? ours.size) / (peer.seconds ?? peer.size);
  const verdict =
    ratio < 1 && ours.seconds
      ? `${(1 / ratio).toFixed(1)} times as fast`
      : `${ratio?.toFixed(2)} times the ${ours.seconds ? 'time' : 'size'}`;
  console.log(`${what}: ${describe(ours)}${peer ? ` | ${peerName}: ${describe(peer)} | ${verdict}` : ''}`);
}

const repository = values.repository ? path.resolve(values.repository) : await repositoryOf(long, 10_000);
for (const name of positionals.length > 0 ? positionals : Object.keys(SCENARIOS))
  await SCENARIOS[name](repository, show);
