// The part of a seed that stands for the head of a state: what Subversion says, and nothing of the clone's own branches.
import { hash } from 'node:crypto';
import * as z from 'zod/mini';
import { readAll } from '../../base/content/content.js';
import { parseJson } from '../../base/text/json.js';
import type { DirNode } from '../../objects/trees/tree.js';
import { asFile } from '../../objects/trees/tree.js';
import type { Vcs } from '../../vcs/target.js';
import { linesToShare } from '../settings/name-map.js';
import type { Settings } from '../settings/schema.js';
import type { Head } from '../state/head.js';
import { FORMAT } from '../state/head.js';
import { segmentsOf } from '../state/segments.js';
import { State } from '../state/state.js';

export const MANIFEST = 'manifest.json';
/** The state's files that travel. Of the pinned texts, only those of branches and tags do. */
export const SEED_FILES = ['nodes', 'revisions', 'map', 'pasts', 'claims', 'conflicts'] as const;
const SEED_FORMAT = 1;
const LARGEST_MANIFEST = 256 * 2 ** 20;

const id = z.string().check(z.regex(/^[0-9a-f]{40}$/));
const count = z.int().check(z.gte(0));
const revision = z.int().check(z.gte(-1));
const kind = z.enum(['trunk', 'branch', 'tag']);
const flag = z.optional(z.boolean());

const schema = z.object({
  format: z.literal(SEED_FORMAT),
  stateFormat: z.literal(FORMAT),
  writer: z.string(),
  /** Digests of the settings that a clone must share with it, by their names. */
  settings: z.record(z.string(), z.string()),
  lengths: z.record(z.enum(SEED_FILES), count),
  head: z.object({
    start: count,
    revision: count,
    landmark: z.object({ revision: count, date: z.string(), digest: z.string(), time: z.number() }),
    rules: z.optional(count),
    joinedAt: z.optional(count),
    restricted: flag,
    lacksOutside: flag,
    lacksAttributes: flag,
    hasLongNames: flag,
    gaps: z.optional(
      z.array(z.object({ revision, path: z.string(), said: z.string(), closedAt: z.optional(revision) })),
    ),
    retired: z.array(z.object({ kind, name: z.string(), value: id, revision, isLost: flag })),
  }),
  /** The revision whose shared settings are in force. */
  sharedAt: z.optional(revision),
  lines: z.array(
    z.object({
      path: z.string(),
      kind,
      name: z.string(),
      alive: z.boolean(),
      revision,
      commit: z.optional(id),
      tree: id,
      since: revision,
      copiedFrom: z.optional(z.object({ path: z.string(), revision })),
      movedTo: z.optional(count),
      isPast: flag,
      tag: z.optional(id),
      tagged: z.optional(id),
      restartedAt: z.optional(revision),
      isPushed: flag,
      sentAs: z.optional(z.string()),
      isOffBranch: flag,
    }),
  ),
  /** They reach every commit that the state names. */
  commits: z.array(id),
});

export type Manifest = z.output<typeof schema>;

/** The schema drops all that it does not name. */
export function manifestOf(
  { head }: State,
  fields: Pick<Manifest, 'writer' | 'settings' | 'lengths' | 'commits'>,
  { lacksOutside }: { lacksOutside: boolean },
): Manifest {
  return schema.parse({
    format: SEED_FORMAT,
    stateFormat: FORMAT,
    ...fields,
    head: { ...head, lacksOutside: lacksOutside || undefined, gaps: head.gaps?.map((gap) => ({ ...gap, said: '' })) },
    sharedAt: head.shared?.readAt,
    lines: head.lines.map((line) => ({ ...line, commit: line.join?.over ?? line.commit })),
  });
}

/** Undefined if it is damaged, or from a release that writes another format. */
export function manifestIn(seed: DirNode): Manifest | undefined {
  const content = asFile(seed.entries().get(MANIFEST))?.content();
  if (!content || content.size > LARGEST_MANIFEST) return undefined;
  return schema.safeParse(parseJson(readAll(content).toString())).data;
}

/** What decides the trees and the names. Authors and messages are simply those of the seed's commits. */
export function decidingSettings(head: Head, { svn }: Settings, vcs: Vcs): Manifest['settings'] {
  const { trunk, branches, tags, named = [] } = head.layout;
  const settings = {
    'repository or project': [head.uuid, head.project],
    'kind of repository': vcs,
    layout: [trunk, branches, tags, named],
    'filters or translation': head.translation,
    'branchmap or names': [linesToShare(svn?.branchmap ?? svn?.branchmapLines ?? [], 'branchmap'), svn?.names ?? {}],
    'moves of the project': segmentsOf(head).map(({ project, layout, last }) => [project, layout.trunk, last]),
  };
  return Object.fromEntries(
    Object.entries(settings).map(([name, value]) => [name, hash('sha256', JSON.stringify(value))]),
  );
}
