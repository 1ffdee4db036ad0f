import type { CommitId, KnownCommit } from '../commit.js';
import { decodeChangeset } from './changeset.js';
import type { CommandServer } from './command-server.js';
import type { HistoryStore } from './history-store.js';

/** `hg convert` puts its tags in a changeset of its own on top of a converted one, and that then stands for both. */
const CONVERTED = `extra(convert_revision) + (user('literal:convert-repo') and desc('update tags'))`;

/** Every changeset that names a revision, as hgsubversion, `hg convert` and this bridge write it. */
export async function allConverted(hg: CommandServer): Promise<CommitId[]> {
  return hg.log(`sort(${CONVERTED}) - secret()`);
}

export function knownAmong(store: HistoryStore, ids: CommitId[]): KnownCommit[] {
  const known = new Map<CommitId, KnownCommit>();
  for (const commit of ids) {
    const { text, parents } = store.knownChangeset(commit);
    const { extras, author } = decodeChangeset(text);
    const named = /^svn:([^/@]+)\/?(.*)@(\d+)$/s.exec(extras.convert_revision ?? '');
    const inherited = author === 'convert-repo' ? known.get(parents[0]) : undefined;
    if (named) known.set(commit, { commit, uuid: named[1], place: named[2], revision: Number(named[3]) });
    else if (inherited && known.delete(parents[0])) known.set(commit, { ...inherited, commit });
  }
  return [...known.values()];
}
