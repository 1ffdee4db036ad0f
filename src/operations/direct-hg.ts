// What Mercurial's own commands need to know of a clone once the revisions are in.
import { fromText, toText, type Bytes } from '../base/bytes.js';
import { writeDurably } from '../base/system/files.js';
import type { CloneParts } from '../clone/parts.js';
import { sentHeads } from '../clone/state/line.js';
import { isCurrent } from '../identity/identity.js';
import { EMPTY_TREE } from '../objects/object.js';
import { standingOf } from '../outgoing/plan/standing.js';
import type { CommitId } from '../vcs/commit.js';
import type { HgTarget } from '../vcs/hg/hg-target.js';

/** A head with changesets that Subversion lacks. */
export interface OutgoingHead {
  name: Bytes;
  commit: CommitId;
  unsent: CommitId[];
  /** Whether Subversion has no such branch. */
  isNew: boolean;
  /** Whether Subversion's branch has moved on without it. */
  isStale: boolean;
  /** Whether it was not asked for, and is only an ancestor of what was. */
  isImplied: boolean;
}

/** All that may be shared, or only what leads to `revisions`. */
export async function outgoingHeads(workspace: CloneParts, revisions?: CommitId[]): Promise<OutgoingHead[]> {
  const { state, ancestry, history } = workspace;
  const sent = state.branches.flatMap(sentHeads);
  const unsentIn = (head: CommitId): CommitId[] => [...ancestry.onlyIn(head, sent).keys()];
  await history.load(revisions ?? []);
  const among = revisions && [...new Set([...revisions, ...revisions.flatMap(unsentIn)])];
  const heads = await targetOf(workspace).refs.sharedHeads(state.head.mainBranch, among);
  const all = [...heads].flatMap(([name, commits]) =>
    commits.map((commit): OutgoingHead => {
      const line = state.lineNamed({ kind: 'branch', name });
      const head = { name, commit, isImplied: !!revisions && !revisions.includes(commit), isStale: false };
      if (!line) return { ...head, unsent: unsentIn(commit), isNew: name !== state.head.mainBranch };
      const unsent = [...standingOf(workspace, line, { head: commit, side: 'local', link: 'known' }).unsent.keys()];
      const isStale = line.alive && line.tree !== EMPTY_TREE && !isCurrent(workspace, line, commit);
      return { ...head, unsent, isStale, isNew: !line.alive && line.kind !== 'trunk' };
    }),
  );
  const commits = all.map(({ commit }) => commit);
  for (const id of revisions ?? [await workspace.target.workingTree?.head()]) {
    if (id && !ancestry.reaches([...commits, ...sent], id) && !state.birthOf(id))
      workspace.context.reporter.warn(
        `Changeset ${id.slice(0, 12)} is not sent: it is secret, closed, a topic, or under a bookmark other than @. ` +
          'To send what comes before it, use `hg push -r`.',
      );
  }
  return all.filter(({ unsent }) => unsent.length > 0);
}

/** The tags that Subversion never had. */
export async function unsentTags({ state, target }: CloneParts): Promise<string[]> {
  const names = [...(await target.refs.localTags()).keys()];
  return names.filter((name) => !state.lineNamed({ kind: 'tag', name })).map(toText);
}

/** Writes what a rehearsal has imported as a bundle. Says whether there was anything. */
export function bundleIncoming(workspace: CloneParts, file: string): boolean {
  const bundle = targetOf(workspace).history.writer.pendingBundle();
  if (bundle) writeDurably(file, bundle);
  return bundle !== undefined;
}

/** Subversion's head of the branch that is checked out, unless the checkout has it. A `share` has a checkout of its own. */
export async function headToReach(
  workspace: CloneParts,
  share?: { commit?: CommitId; branch: string },
): Promise<{ commit: CommitId; hasDiverged: boolean } | undefined> {
  const { state, ancestry, target } = workspace;
  const name = share ? fromText(share.branch) : target.workingTree?.branch();
  const commit = name && state.lineNamed({ kind: 'branch', name })?.commit;
  if (!commit) return undefined;
  await targetOf(workspace).history.writer.queue.drain();
  const parent = share ? share.commit : await target.workingTree?.head();
  if (parent) await workspace.history.load([parent]);
  if (parent && ancestry.reaches([parent], commit)) return undefined;
  return { commit, hasDiverged: !!parent && !ancestry.reaches([commit], parent) };
}

function targetOf({ target }: CloneParts): HgTarget {
  return target as HgTarget;
}
