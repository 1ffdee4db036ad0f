import { toText, type Bytes } from '../../base/bytes.js';
import { contentOf } from '../../base/content/content.js';
import { EMPTY_TREE } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import { asDir, nodeAt } from '../../objects/trees/tree.js';
import { BRIDGE_AUTHOR, withoutLost, type CommitId, type LostCommit } from '../commit.js';
import type { Publication } from '../refs.js';
import type { ChangesetWriter } from './changeset-writer.js';
import type { CommandServer } from './command-server.js';
import type { HistoryStore } from './history-store.js';
import { loadChangesets } from './loader.js';
import { MAP_FILE, mapFileFor } from './map-file.js';
import { NULL_NODE } from './revision.js';
import { SEED_DIRECTORY, TAGS_BRANCH } from './rules.js';
import { formatTags, TAGS_FILE, tagsIn, type Tags } from './tags-file.js';

const LOSS = 'Subversion has lost the revisions of these changesets';

/** A changeset names its revision for good, so a message on this branch takes that back. */
export async function recordedLosses(hg: CommandServer): Promise<LostCommit[]> {
  const lines = await hg.log(`present(branch('literal:${TAGS_BRANCH}')) and desc('${LOSS}')`, '{desc}');
  return lines.flatMap((line) => {
    const [, commit, revision] = /^([0-9a-f]{40}) r(\d+)$/.exec(line) ?? [];
    return commit ? [{ commit, revision: Number(revision) }] : [];
  });
}

/** Keeps `.hgtags` on its own branch in step with Subversion. */
export class TagsBranch {
  /** What `hg tag` wrote on other branches. Subversion gets no `.hgtags`, so these move here. */
  private readonly own: Tags = new Map();

  constructor(
    private readonly hg: CommandServer,
    private readonly store: HistoryStore,
    private readonly writer: ChangesetWriter,
  ) {}

  notice(head: CommitId): void {
    // A file that came from Subversion names the changesets of some other repository.
    for (const [name, node] of tagsIn(this.store.treeOf(head)))
      if (node === NULL_NODE || this.store.changeset(node)) this.own.set(name, node);
  }

  /** Two workers on one mirror may each have made a head. They are merged. Gives warnings. */
  async publish(publication: Publication): Promise<string[]> {
    const { live, retired, time, lost } = publication;
    const { hg, store } = this;
    const parents = (await hg.log(`head() and present(branch('literal:${TAGS_BRANCH}'))`)).sort().slice(0, 2);
    await loadChangesets(hg, store, parents);
    const tags: Tags = new Map([...parents.flatMap((id) => [...tagsIn(store.treeOf(id))]), ...this.own]);
    for (const { kind, name } of retired) if (kind === 'tag') tags.delete(name);
    for (const { kind, name, value } of live) if (kind === 'tag') tags.set(name, value);
    const warnings = [...this.own]
      .filter(
        ([name, node]) => tags.has(name) && tags.get(name) !== node && !retired.some(({ value }) => value === node),
      )
      .map(([name]) => `Tag ${toText(name)} was moved with \`hg tag\`. Subversion's stays where it is; move it there.`);
    for (const [name, node] of this.own) if (tags.get(name) !== node) this.own.delete(name);
    const news = lost.length > 0 ? withoutLost([...lost], await recordedLosses(hg)) : [];
    const map = mapFileFor(
      store,
      parents.map((id) => store.treeOf(id)),
      publication,
    );
    const seed =
      publication.seed?.tree ?? parents.map((id) => asDir(nodeAt(store.treeOf(id), SEED_DIRECTORY))?.id).find(Boolean);
    if (tags.size + parents.length + news.length === 0 && !map && !seed) return warnings;
    const files = new Map([
      [TAGS_FILE, formatTags(tags, this.staleTagsIn(live))],
      ...(map ? [[MAP_FILE, map] as const] : []),
    ]);
    const entries = [...files].map(([name, text]): [Bytes, TreeEntry] => [
      name,
      { mode: 'file', id: store.write('blob', contentOf(text)) },
    ]);
    if (seed) entries.push([SEED_DIRECTORY, { mode: 'directory', id: seed }]);
    const tree = store.editTree(EMPTY_TREE, new Map(entries));
    if (parents.length === 1 && store.treeOf(parents[0]).id === tree && news.length === 0) return warnings;
    const rows = news.map(({ commit, revision }) => `${commit} r${revision}`);
    const message = rows.length > 0 ? [LOSS, '', ...rows].join('\n') : 'Follow the tags in Subversion';
    this.writer.write({ author: BRIDGE_AUTHOR, time, message, tree, parents }, { branch: TAGS_BRANCH });
    await this.writer.flush();
    return warnings;
  }

  /** The lines of the `.hgtags` files that Subversion itself has. Mercurial would let those hide the real tags. */
  private staleTagsIn(live: Publication['live']): [Bytes, CommitId][] {
    const { store } = this;
    const heads = live.filter(({ kind, commit }) => kind !== 'tag' && store.changeset(commit));
    return heads
      .flatMap(({ commit }) => [...tagsIn(store.treeOf(commit))])
      .filter(([, node]) => !store.changeset(node));
  }
}
