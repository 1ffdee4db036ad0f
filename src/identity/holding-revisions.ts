// The revisions in which commits went to Subversion, where the map alone does not say, or not what went with them.
import { realTreeOf, type Graph } from '../clone/graph.js';
import { placeBefore, type Line } from '../clone/state/line.js';
import type { MapEntry } from '../clone/state/state.js';
import { diffTrees } from '../objects/trees/tree.js';
import type { Revision } from '../svn/editor.js';
import type { Commit, CommitId } from '../vcs/commit.js';

/** A revision that holds the changes of a commit. */
export interface HoldingRevision {
  commit: CommitId;
  source: Line;
  revision: Revision;
  /** All the commits whose changes make up the revision. */
  commits: CommitId[];
}

/** Leaves out the commits that Subversion lacks. */
export function revisionsHolding(graph: Graph, commits: CommitId[]): HoldingRevision[] {
  const { state, history, ancestry } = graph;
  const known = commits.flatMap((id) => mappedTo(graph, id) ?? claimedBy(graph, id) ?? []);
  const rest = commits.filter((id) => history.hasCommit(id) && !known.some(({ commit }) => commit === id));
  const heads = state.branches.flatMap((line) => line.commit ?? []);
  const merged = new Set(rest.filter((id) => ancestry.reaches(heads, id)));
  const rebased = rest.filter((id) => !merged.has(id)).flatMap((id) => rebasedAs(graph, id) ?? []);
  return [...known, ...sentAfterMove(graph, merged), ...rebased];
}

/** The revision that a commit without one of its own came to Subversion in, if it did. */
export function revisionWith(graph: Graph, commit: CommitId): MapEntry | undefined {
  const { state, history, ancestry } = graph;
  const claim = state.entriesOf(commit, [state.claims]).at(-1);
  if (claim || !history.hasCommit(commit)) return claim;
  const tips = [
    ...state.branches.flatMap((line) => line.commit ?? []),
    ...state.head.retired.flatMap(({ kind, value }) => (kind === 'tag' ? [] : [value])),
  ];
  if (
    !ancestry.reaches(
      tips.filter((id) => history.hasCommit(id)),
      commit,
    )
  )
    return undefined;
  for (const entry of state.entriesFrom(oldestStart(graph, new Set([commit]))))
    if (history.hasCommit(entry.commit) && ancestry.reaches([entry.commit], commit)) return { ...entry, commit };
  const rebased = rebasedAs(graph, commit);
  return rebased && { revision: rebased.revision, line: rebased.source.id, commit };
}

/** The revisions as which commits went to branches that had moved: each has one as second parent, and its message. */
export function sentAfterMove(graph: Graph, commits: Set<CommitId>): HoldingRevision[] {
  const { state, history, ancestry } = graph;
  const found: HoldingRevision[] = [];
  for (const entry of state.entriesFrom(oldestStart(graph, commits))) {
    const { parents, message } = history.readCommit(entry.commit);
    const [previous, commit] = parents;
    if (!commits.has(commit) || state.birthOf(entry.commit)?.revision !== entry.revision) continue;
    // Earlier releases did not note which commit was sent.
    const sent = state.sentStampOf(entry.revision)?.commit;
    if (sent ? sent === commit : message.includes(history.readCommit(commit).message))
      found.push(holding(graph, { ...entry, commit }, [...ancestry.onlyIn(commit, [previous]).keys()]));
  }
  return found;
}

function mappedTo(graph: Graph, commit: CommitId): HoldingRevision | undefined {
  const { state, history, ancestry } = graph;
  const birth = state.birthOf(commit);
  if (!birth) return undefined;
  const { path, revision } = placeBefore(state.head.lines[birth.line], birth.revision);
  const before = state.nodeAt(path, revision);
  const previous = before?.kind === 'directory' ? before.commit : undefined;
  // A merge that is picked gives its difference from the first parent, with all that it merged.
  const isAlone = previous === undefined || previous === history.readCommit(commit).parents[0];
  return holding(graph, birth, isAlone ? [commit] : [...ancestry.onlyIn(commit, [previous]).keys()]);
}

/** By the word of another bridge. */
function claimedBy(graph: Graph, commit: CommitId): HoldingRevision | undefined {
  const { state } = graph;
  const claim = state.entriesOf(commit, [state.claims]).at(-1);
  if (!claim) return undefined;
  const together: CommitId[] = [];
  for (const other of state.claims.from(state.claims.firstWhere(({ revision }) => revision >= claim.revision))) {
    if (other.revision > claim.revision) break;
    together.push(other.commit);
  }
  return holding(graph, claim, together);
}

function holding({ state }: Graph, { commit, line, revision }: MapEntry, commits: CommitId[]): HoldingRevision {
  return { commit, source: state.head.lines[line], revision, commits };
}

/** The oldest revision that one of the commits grew from. A tag says nothing of that, since it can be made at any time. */
function oldestStart({ state, history }: Graph, commits: Set<CommitId>): Revision {
  let oldest = Infinity;
  const unmapped = new Set(commits);
  for (const id of unmapped) {
    for (const parent of history.readCommit(id).parents.filter((each) => !unmapped.has(each))) {
      const birth = state.birthOf(parent);
      if (birth && state.head.lines[birth.line].kind !== 'tag') oldest = Math.min(oldest, birth.revision);
      else unmapped.add(parent);
    }
  }
  return Number.isFinite(oldest) || commits.size === 0 ? oldest : 0;
}

/** A rebase retires the commits that it sent, and keeps no link to their revisions. The message and the paths must tell. */
function rebasedAs(graph: Graph, commit: CommitId): HoldingRevision | undefined {
  const { state, history, ancestry } = graph;
  const retired = state.head.retired.find(({ kind, value }) => kind !== 'tag' && ancestry.reaches([value], commit));
  if (!retired) return undefined;
  const changed = ({ id, parents }: Commit): string =>
    [...diffTrees(realTreeOf(graph, parents[0]), realTreeOf(graph, id))].map(({ path }) => path).join('\0');
  const local = history.readCommit(commit);
  const alike: MapEntry[] = [];
  for (const entry of state.entriesFrom(oldestStart(graph, new Set([commit])))) {
    if (entry.revision > retired.revision) break;
    if (state.head.lines[entry.line].name !== retired.name) continue;
    const made = history.readCommit(entry.commit);
    const isAlike =
      made.message.replace(/\n\ngit-svn-id: .*$/, '') === local.message && changed(made) === changed(local);
    if (isAlike && state.birthOf(made.id)?.revision === entry.revision) alike.push(entry);
  }
  return alike.length === 1 ? holding(graph, { ...alike[0], commit }, [commit]) : undefined;
}
