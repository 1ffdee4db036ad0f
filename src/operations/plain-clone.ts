import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { compareBytes, type Bytes } from '../base/bytes.js';
import { SCRATCH_PREFIX } from '../base/content/content.js';
import type { Context } from '../base/context.js';
import { BridgeError, hasCode } from '../base/errors.js';
import { makeDirectory } from '../base/system/files.js';
import { notAClone, type CloneRef } from '../clone/clone-ref.js';
import { Layout } from '../clone/layout/layout.js';
import { parseSource, type MapSource } from '../clone/map-source.js';
import type { Access } from '../clone/parts.js';
import { isClone, repositoryAt, type Place } from '../clone/place.js';
import { overlay } from '../clone/settings/settings-file.js';
import type { Line } from '../clone/state/line.js';
import { State } from '../clone/state/state.js';
import { advanceTo, markImported } from '../clone/state/transitions.js';
import { Workspace } from '../clone/workspace.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { KnownCommit } from '../vcs/commit.js';
import { openTarget } from '../vcs/open.js';
import type { PublishedMap } from '../vcs/refs.js';
import type { TargetRules } from '../vcs/target.js';

// A plain clone of a mirror or a gate has no state. The map that the host publishes stands in for it, for one command.

const FETCH_TIMEOUT = 600_000;

/** Opens a clone. A plain one is only read: it has the branches, tags and map, and none of Subversion's trees. */
export async function useAnyClone<T>(
  clone: CloneRef,
  access: Access,
  context: Context,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const { place } = clone;
  if (isClone(place) || !repositoryAt(place.root)) return Workspace.use(clone, access, context, work);
  const home = fs.mkdtempSync(path.join(os.tmpdir(), SCRATCH_PREFIX));
  try {
    const { map, rules } = await mapOf(place, home, context);
    const source = map && parseSource(map.source);
    if (!source) throw notAClone(place.root);
    fillState(path.join(home, 'state'), source, map.known, rules);
    if (access === 'write') makeDirectory(place.bridgeDir);
    const settings = overlay({ svn: { url: urlOf(source, map) } }, clone.settings ?? {});
    return await Workspace.open({ place, settings }, { home, access: 'read' }, context, async (workspace) => {
      await workspace.history.load([...new Set(workspace.state.head.lines.flatMap(({ commit }) => commit ?? []))]);
      return work(workspace);
    });
  } catch (error) {
    if (!hasCode(error, 'target') || !fs.existsSync(path.join(place.repository, 'shallow'))) throw error;
    throw new BridgeError(
      'usage',
      'That needs commits which this shallow clone lacks.',
      'Run `git fetch --unshallow`.',
      { cause: error },
    );
  } finally {
    fs.rmSync(home, { recursive: true, force: true });
  }
}

/** The project that a plain clone's host follows, if the host says. */
export async function publishedUrl(place: Place, context: Context): Promise<string | undefined> {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), SCRATCH_PREFIX));
  const { map } = await mapOf(place, home, context).finally(() => fs.rmSync(home, { recursive: true, force: true }));
  const source = map && parseSource(map.source);
  return source && urlOf(source, map);
}

async function mapOf(
  place: Place,
  home: string,
  context: Context,
): Promise<{ map?: PublishedMap; rules: TargetRules }> {
  const target = openTarget(place, { writable: false, storeDir: home });
  const map = await target
    .publishedMap({ timeout: FETCH_TIMEOUT, signal: context.signal }, (message) => context.reporter.warn(message))
    .finally(() => target.close());
  return { map, rules: target.rules };
}

/** A host may not name a program to run, nor a path on this machine. */
function urlOf({ url }: MapSource, { isLocal }: PublishedMap): string | undefined {
  return /^(https?|svn|svn\+(ssh|https?)):/.test(url ?? '') || (isLocal && /^(svn\+)?file:/.test(url ?? ''))
    ? url
    : undefined;
}

function fillState(directory: string, source: MapSource, known: KnownCommit[], rules: TargetRules): void {
  const { uuid, project, layout, mainBranch, externals } = source;
  State.create(directory, { uuid, project, layout, mainBranch, translation: { externals }, past: [], start: 0 });
  const state = State.open(directory, { writable: true });
  const places = new Layout(layout, project);
  const lines = new Map<Bytes, Line>();
  try {
    for (const { commit, revision, place } of known.toSorted(
      (a, b) => a.revision - b.revision || compareBytes(a.place, b.place),
    )) {
      const role = places.roleOfLine(place);
      const named = {
        kind: role?.kind ?? 'branch',
        name: rules.escapeName(role?.shortName ?? place),
        isPast: !role || undefined,
      };
      const line =
        lines.get(place) ??
        state.addLine({ ...named, path: place, alive: true, revision, since: revision, tree: EMPTY_TREE });
      lines.set(place, line);
      markImported(line, { revision, commit, tree: EMPTY_TREE });
      state.map.add({ revision, line: line.id, commit });
      advanceTo(state.head, revision);
    }
    state.save();
  } finally {
    state.close();
  }
}
