import { EMPTY_DIR } from '../../../objects/trees/tree.js';
import { withoutLost } from '../../commit.js';
import type { PublishedMap } from '../../refs.js';
import { isLocalPath, type RemoteOptions } from '../../remote.js';
import { objectOf } from '../commit-object.js';
import { overNetwork } from '../git-command.js';
import type { GitHistory } from '../git-history.js';
import { knownInNote, lostInNote, notesBetween, sourceInMessage } from './notes.js';
import { fetchedName, NOTES, readRefs } from './ref-store.js';
import { originIn, readConfig, subversionUrlIn } from './svn-remotes.js';

/** A plain `git clone` or `git fetch` does not bring the notes. */
export async function fetchPublishedMap(
  gitDir: string,
  history: GitHistory,
  options: RemoteOptions,
  warn: (message: string) => void,
): Promise<PublishedMap | undefined> {
  const origin = originIn(await readConfig(gitDir));
  const flags = [
    '--quiet',
    '--no-tags',
    '--no-write-fetch-head',
    '--no-recurse-submodules',
    '--no-auto-gc',
    '--refmap=',
  ];
  const spec = `+${NOTES}*:${fetchedName(NOTES)}*`;
  const fetched =
    origin && !subversionUrlIn(origin)
      ? await overNetwork(gitDir, ['fetch', ...flags, '--', origin, spec], options)
      : undefined;
  const refs = await readRefs(gitDir, NOTES, fetchedName(NOTES));
  const map = refs.get(fetchedName(NOTES)) ?? refs.get(NOTES);
  if (fetched && fetched.status !== 0) warn(`The newest revision numbers could not be fetched: ${fetched.stderr}`);
  const source = map && sourceInMessage(history.readCommit(map).message);
  if (!source) return undefined;
  const notes = [...notesBetween(EMPTY_DIR, history.treeOf(map))];
  const known = notes.filter(({ commit }) => history.objects.has(objectOf(commit))).flatMap(knownInNote);
  return { source, known: withoutLost(known, notes.flatMap(lostInNote)), isLocal: isLocalPath(origin) };
}
