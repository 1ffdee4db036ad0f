import { fromBuffer, toBuffer } from '../../base/bytes.js';
import { readAll } from '../../base/content/content.js';
import { asFile, type DirNode } from '../../objects/trees/tree.js';
import { BRIDGE_AUTHOR } from '../commit.js';
import type { Publication, PublishedMap } from '../refs.js';
import { decodeChangeset } from './changeset.js';
import type { CommandServer } from './command-server.js';
import { knownAmong } from './converted.js';
import type { HistoryStore } from './history-store.js';
import { TAGS_BRANCH } from './rules.js';

// A mirror's file on the branch for tags: a line that describes the project, and then one for each revision that its
// changeset does not name, as those that were pushed cannot.

export const MAP_FILE = '.hgsvnmap';

/** Joins the files of some trees, and adds the notes that are new. Undefined for a clone that is no mirror. */
export function mapFileFor(store: HistoryStore, trees: DirNode[], publication: Publication): Buffer | undefined {
  const texts = trees
    .flatMap((tree) => asFile(tree.entries().get(MAP_FILE)) ?? [])
    .map((file) => fromBuffer(readAll(file.content())));
  const [first = publication.source] = texts.map((text) => text.slice(0, text.indexOf('\n')));
  if (first === undefined) return undefined;
  const rows = new Set(texts.flatMap((text) => text.split('\n').slice(1, -1)));
  const known = rows.size;
  const { notes } = texts.length > 0 ? publication : publication.fromTheStart();
  for (const { commit, text } of publication.source ? notes : []) {
    // A closed changeset stands for a tag, or for no more than a deletion.
    const named =
      store.changeset(commit) && !decodeChangeset(store.knownChangeset(commit).text).extras.close
        ? knownAmong(store, [commit]).at(0)
        : undefined;
    if (!named || text !== `r${named.revision} /${named.place}`) rows.add(`${commit} ${text}`);
  }
  // Two workers may reach one server by two URLs, and must not take turns at writing theirs.
  return toBuffer([rows.size > known ? publication.source : first, ...rows, ''].join('\n'));
}

/** It reads no files but that one. */
export async function readPublishedMap(hg: CommandServer): Promise<Omit<PublishedMap, 'isLocal'> | undefined> {
  const head = (await hg.log(`head() and present(branch('literal:${TAGS_BRANCH}'))`)).at(-1);
  const [source, ...rows] = (head ? await hg.run(['cat', `--rev=${head}`, '--', `path:${MAP_FILE}`], [1]) : '').split(
    '\n',
  );
  if (!source) return undefined;
  const named = await hg.log(
    `extra(convert_revision) - closed() - user('literal:${BRIDGE_AUTHOR}')`,
    '{node} {get(extras, "convert_revision")}',
  );
  const present = new Set(await hg.log('all()'));
  const known = [...named.map((row) => row.replace(/ svn:[^/@]+\/?(.*)@(\d+)$/s, ' r$2 /$1')), ...rows].flatMap(
    (row) => {
      const [, commit, revision, place] = /^([0-9a-f]{40}) r(\d+) \/(.*)$/s.exec(row) ?? [];
      return present.has(commit) ? [{ commit, revision: Number(revision), place }] : [];
    },
  );
  return { source, known };
}
