// Gives an empty clone the state that a seed has.
import { fromBuffer, toText, type Bytes } from '../../base/bytes.js';
import { parseJson } from '../../base/text/json.js';
import { Server } from '../../clone/connect/server.js';
import { isAssignedName } from '../../clone/layout/line-names.js';
import { isLandmark } from '../../clone/restore/same-revisions.js';
import { piecesOf } from '../../clone/seed/chunked-file.js';
import type { Manifest } from '../../clone/seed/manifest.js';
import { decidingSettings, manifestIn, SEED_FILES } from '../../clone/seed/manifest.js';
import type { Line } from '../../clone/state/line.js';
import { markPublished, markSeedWritten, setSeed, setSharing, takeSeededHead } from '../../clone/state/transitions.js';
import { Workspace } from '../../clone/workspace.js';
import { SeedCheck } from '../../incoming/seed-check.js';
import type { DirNode, FileNode } from '../../objects/trees/tree.js';
import { asDir, diffTrees, nodeAt } from '../../objects/trees/tree.js';
import type { Session } from '../../svn/session.js';
import type { CommitId } from '../../vcs/commit.js';
import { unmatchedLines } from '../verify/unmatched-lines.js';

/** A seed cannot be used. The message is the reason, as the end of a sentence. */
export class SeedRefused extends Error {}

interface Planting {
  server: Server;
  /** Whether the seed is the mirror's own, whose start and whose account count for this clone too. */
  isOwn: boolean;
  /** Brings in what the seed names, once that is worth it. */
  fetchCommits?(commits: CommitId[]): Promise<void>;
}

/** Nothing is saved unless all of it is sound, so after a refusal the workspace must be closed and not used. */
export async function plant(workspace: Workspace, seed: DirNode, planting: Planting): Promise<void> {
  const { state, history, target, context } = workspace;
  const { server } = planting;
  const manifest = manifestIn(seed);
  if (!manifest) throw new SeedRefused('it is damaged, or from another release of revbridge');
  await assertFitting(workspace, manifest, planting);
  await planting.fetchCommits?.(manifest.commits);
  await history.load(manifest.commits);
  fillState(workspace, seed, manifest);

  const problem = await server.persist(() => problemIn(workspace, server.session));
  if (problem) throw new SeedRefused(`it differs from Subversion: ${problem}`);
  if (await target.seeds.takeNotes())
    markPublished(state.head, { map: state.map.count, pasts: state.pasts.count, pins: 0 });
  if (planting.isOwn) markSeedWritten(state.head, { writer: manifest.writer, tree: seed.id! });
  await workspace.checkpoint();
  context.reporter.info(`Starting from the seed, at r${state.head.revision}.`);
}

async function assertFitting(workspace: Workspace, manifest: Manifest, { server, isOwn }: Planting): Promise<void> {
  const { state, settings, rules } = workspace;
  const { start, landmark, restricted, gaps } = manifest.head;
  const ours = decidingSettings({ ...state.head, start }, settings, rules.target.vcs);
  const others = Object.keys(ours).filter((name) => ours[name] !== manifest.settings[name]);
  // A joined history begins at its first match, and has commits of its own before that.
  const takesStart = state.head.start === 0 && (isOwn || manifest.head.joinedAt !== undefined);
  if (start !== state.head.start && !takesStart) others.push('start revision');
  if (others.length > 0) throw new SeedRefused(`it differs from this clone in its ${others[0]}`);
  if (restricted && !isOwn) throw new SeedRefused('it was made with an account that may not read everything');
  if (gaps && !isOwn && !settings.svn?.skipDamaged) throw new SeedRefused('it lacks what the server could not read');

  const isSameHistory = await server.persist(async () => {
    const latest = await server.session.latestRevision();
    return (
      manifest.head.revision <= latest &&
      landmark.revision <= manifest.head.revision &&
      isLandmark(landmark, await server.session.revisionProps(landmark.revision))
    );
  });
  if (!isSameHistory) throw new SeedRefused(`Subversion does not have its r${landmark.revision}`);
}

function fillState({ state, history, rules }: Workspace, seed: DirNode, manifest: Manifest): void {
  const { objects } = history;
  const filesIn = (name: Bytes): FileNode[] =>
    Array.from(diffTrees(undefined, nodeAt(seed, name)), ({ after }) => after!);
  for (const name of SEED_FILES) {
    for (const piece of piecesOf(asDir(nodeAt(seed, name)))) state.file(name).append(piece);
    if (state.file(name).length !== manifest.lengths[name]) throw new SeedRefused(`its file "${name}" is damaged`);
  }
  assertReadable(asDir(nodeAt(seed, 'nodes')));
  for (const { copies } of state.timeline.newestFirst())
    if (!Array.isArray(copies)) throw new SeedRefused('its record of a revision is damaged');
  for (const { id } of filesIn('texts')) state.pins.add(id);
  for (const tag of filesIn('tags')) objects.write('tag', tag.content());

  const isFit = ({ kind, name }: Pick<Line, 'kind' | 'name'>): boolean =>
    kind === 'trunk'
      ? name === 'trunk'
      : isAssignedName(name, rules.target) && (kind === 'tag' || name !== state.head.mainBranch);
  if (manifest.head.retired.some(({ name }) => !isAssignedName(name, rules.target)))
    throw new SeedRefused('it has a name that no branch or tag can have');
  for (const [index, line] of manifest.lines.entries()) {
    const isNamed = (line.isPast && !line.commit) || isFit(line);
    const isSound = isNamed && (line.movedTo ?? Infinity) > index && (!line.alive || line.commit !== undefined);
    if (!isSound) throw new SeedRefused(`its record of /${toText(line.path)} is damaged`);
    state.addLine(line);
  }
  // The seed says how far the project has changed. That it has not since is for the server to say.
  const { revision } = manifest.head.landmark;
  const [later] = state.timeline.revisionsAfter(revision);
  takeSeededHead(state.head, {
    rules: undefined,
    lacksAttributes: undefined,
    ...manifest.head,
    revision: later === undefined ? revision : manifest.head.revision,
  });
  setSeed(state.head, { revision: state.head.revision, checked: [], isFresh: true });
  if (state.head.shared) setSharing(state.head, { readAt: manifest.sharedAt });
}

/** Records are read when they are needed, which may be years from now. */
function assertReadable(nodes: DirNode | undefined): void {
  let rest = '';
  for (const piece of piecesOf(nodes)) {
    const records = (rest + fromBuffer(piece)).split(/\n+/);
    rest = records.pop()!;

    if (records.some((record) => record && parseJson(record) === undefined))
      throw new SeedRefused('its file "nodes" is damaged');
  }
}

/** Trunk is checked at once, since it is checked out at once; and so is the list of branches and tags. */
async function problemIn(workspace: Workspace, session: Session): Promise<string | undefined> {
  const { state, history } = workspace;
  const { lines, revision } = state.head;
  const living = lines.filter(({ alive }) => alive);
  const lacking = living.find(({ commit }) => !history.hasCommit(commit!));
  if (lacking) return `it has no commit for /${toText(lacking.path)}`;
  const [unmatched] = await unmatchedLines(workspace, session);
  const trunk = living.find(({ kind }) => kind === 'trunk');
  return unmatched ?? (trunk && new SeedCheck(workspace).problemIn(session, { path: trunk.path, revision }));
}
