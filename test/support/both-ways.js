import { GitClone } from './clone.js';
import { dumpOf } from './history.js';
import { Repository } from './repository.js';
import { fileWith } from './sandbox.js';

/** Clones a history from the server and from its dump, which must agree. If `exact`, `svn export` judges each commit. */
export async function cloneBothWays(t, history, { args = [], project = '', exact = true, Clone = GitClone, via } = {}) {
  const repository = await Repository.create(history, via);
  const url = project ? `${repository.url}/${project}` : repository.url;
  const [clone, fromDump] = await Promise.all([
    Clone.of(url, args),
    Clone.of(fileWith(dumpOf(history)), project ? [...args, '--url', url] : args),
  ]);
  const map = await clone.map();
  t.deepEqual(await fromDump.map(), map);
  const judged = {};
  for (const [place, commit] of exact ? Object.entries(map) : []) {
    const [, where, revision] = /^\/(.*)@(\d+)$/s.exec(place);
    t.deepEqual((judged[commit] ??= clone.files(commit)), repository.files(where, revision), place);
  }
  clone.check();
  return { repository, clone, map };
}
