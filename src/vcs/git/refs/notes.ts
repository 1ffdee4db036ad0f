// The map as Git's notes: for each commit, a line "r12 /trunk" for every revision that it stands for. Notes only
// grow, so that two maps can be joined. A line "lost r12" takes such a line back.
import { type Bytes, fromBuffer, percentDecode, toBuffer } from '../../../base/bytes.js';
import { contentOf, readAll } from '../../../base/content/content.js';
import type { ObjectId } from '../../../objects/object.js';
import type { ObjectStore } from '../../../objects/store.js';
import { diffTrees, type DirNode } from '../../../objects/trees/tree.js';
import type { CommitId, KnownCommit, LostCommit } from '../../commit.js';
import type { Publication } from '../../refs.js';
import { plumbing } from '../git-command.js';
import { updateIdTree } from './id-tree.js';
import { FETCHED } from './ref-store.js';

interface Note {
  commit: CommitId;
  text: Bytes;
}

/** Adds lines to the notes in a tree, leaving out those that are there already. */
export function addNotes(store: ObjectStore, root: ObjectId, notes: Iterable<Note>): ObjectId {
  const byCommit = new Map<string, Bytes>();
  for (const { commit, text } of notes) byCommit.set(commit, `${byCommit.get(commit) ?? ''}${text}\n`);
  return updateIdTree(store, root, byCommit, (added, present) => {
    const old = present ? fromBuffer(readAll(store.read(present))) : '';
    const lines = new Set(`${old}${added}`.split('\n').filter(Boolean));
    return { mode: 'file', id: store.write('blob', contentOf(toBuffer(`${[...lines].join('\n')}\n`))) };
  });
}

/** The notes of one tree that another lacks or has differently. */
export function* notesBetween(before: DirNode, after: DirNode): Generator<Note> {
  for (const change of diffTrees(before, after)) {
    const commit = change.path.replaceAll('/', '');
    if (change.after && /^[0-9a-f]{40}$/.test(commit))
      yield { commit, text: fromBuffer(readAll(change.after.content())) };
  }
}

/** That of a commit of the map. */
export function notesMessage({ rules, source }: Pick<Publication, 'rules' | 'source'>): string {
  const trailers = [rules && `Import-Rules: ${rules}`, source && `Subversion: ${source}`].filter(Boolean);
  return ['Map commits to Subversion revisions', trailers.join('\n')].filter(Boolean).join('\n\n');
}

export function sourceInMessage(message: string): string | undefined {
  return /^Subversion: (.*)$/m.exec(message)?.[1];
}

export function rulesInMessage(message: string): number | undefined {
  return Number(/^Import-Rules: (\d+)$/m.exec(message)?.[1]) || undefined;
}

export function knownInNote({ commit, text }: Note): KnownCommit[] {
  return [...text.matchAll(/^r(\d+) \/(.*)$/gm)].map(([, revision, place]) => ({
    commit,
    revision: Number(revision),
    place,
  }));
}

export function noteOfLoss({ commit, revision }: LostCommit): Note {
  return { commit, text: `lost r${revision}` };
}

export function lostInNote({ commit, text }: Note): LostCommit[] {
  return [...text.matchAll(/^lost r(\d+)$/gm)].map(([, revision]) => ({ commit, revision: Number(revision) }));
}

/** The commits with a `git-svn-id` trailer. Those that git-svn itself follows come first, and copies of them later. */
export async function knownInTrailers(gitDir: string): Promise<KnownCommit[]> {
  const known: KnownCommit[] = [];
  for (const range of [['--remotes'], ['--branches', '--tags', `--glob=${FETCHED}*`, '--not', '--remotes']]) {
    const listed = await plumbing(gitDir, ['rev-list', '--grep=^git-svn-id: ', '--format=%B%x00', ...range]);
    for (const entry of fromBuffer(listed).split('\0\n')) {
      const trailer = [...entry.matchAll(/^git-svn-id: (.+)@(\d+) (\S+)$/gm)].at(-1);
      if (trailer)
        known.push({
          commit: entry.slice(7, 47),
          revision: Number(trailer[2]),
          place: percentDecode(trailer[1]),
          uuid: trailer[3],
        });
    }
  }
  return known;
}
