import { fromBuffer, toBuffer, toText, type Bytes } from '../../../base/bytes.js';
import { ancestorsOf } from '../../../base/paths.js';
import { complaintOf } from '../../checkout-journal.js';
import type { CommitId } from '../../commit.js';
import type { FollowedRef, LocalTag, Publication, RetiredRef } from '../../refs.js';
import { tagMessageIn } from '../commit-object.js';
import { optionsFor, plumbing } from '../git-command.js';

/** Values by full ref name. */
export type RefValues = Map<Bytes, string>;

/** Compare and swap: an undefined `from` must not exist, and an undefined `to` deletes. */
export interface RefUpdate {
  ref: Bytes;
  from?: string;
  to?: string;
  /** For a remote: whether `to` need not descend from `from`. */
  isForced?: boolean;
}

export const HEADS = 'refs/heads/';
export const TAGS = 'refs/tags/';
export const FOLLOWED = 'refs/remotes/svn/';
export const NOTES = 'refs/notes/svn';
/** Among the notes, since hosts take few other kinds of refs. */
export const SEED = 'refs/notes/revbridge-seed';
export const DELETED = 'refs/svn/deleted/';
/** The bridge's own refs on a mirror's remote. */
export const OWN = 'refs/svn/';
/** Where the remote's refs are kept as last fetched, each under the rest of its own name. */
export const FETCHED = 'refs/revbridge/remote/';
const ABSENT = '0'.repeat(40);
export const MOST_LOOSE = 200;
/** Refs are synced before the state calls them published. `git gc` holds a lock on each for a moment. */
const WITH_CARE = [
  'core.fsync=reference',
  'core.filesRefLockTimeout=5000',
  'core.packedRefsTimeout=10000',
  'reftable.lockTimeout=5000',
];

/** The name here of a ref of the remote. */
export function fetchedName(ref: Bytes): Bytes {
  return FETCHED + ref.slice('refs/'.length);
}

export async function readRefs(gitDir: string, ...prefixes: string[]): Promise<RefValues> {
  const listed = fromBuffer(await plumbing(gitDir, ['for-each-ref', '--format=%(objectname) %(refname)', ...prefixes]));
  return new Map(
    listed
      .split('\n')
      .slice(0, -1)
      .map((line) => [line.slice(41), line.slice(0, 40)]),
  );
}

/** The local branches, each with the full name of its upstream. */
export async function readBranches(gitDir: string): Promise<Map<Bytes, { commit: CommitId; upstream: Bytes }>> {
  const listed = await plumbing(gitDir, ['for-each-ref', '--format=%(objectname) %(refname) %(upstream)', HEADS]);
  const rows = fromBuffer(listed)
    .split('\n')
    .slice(0, -1)
    .map((row) => row.split(' '));
  return new Map(rows.map(([commit, ref, upstream]) => [ref.slice(HEADS.length), { commit, upstream }]));
}

/** The tags below a prefix that lead to commits, by the rest of their names. */
export async function readTags(gitDir: string, prefix: string): Promise<Map<Bytes, LocalTag>> {
  const format = '--format=%(refname)%00%(objecttype)%(*objecttype)%00%(objectname)%00%(*objectname)%00%(contents)%00';
  const tags = new Map<Bytes, LocalTag>();
  for (const row of fromBuffer(await plumbing(gitDir, ['for-each-ref', format, prefix])).split('\0\n')) {
    const [ref, type, id, peeled, text] = row.split('\0');
    if (type === 'commit') tags.set(ref.slice(prefix.length), { commit: id });
    if (type === 'tagcommit')
      tags.set(ref.slice(prefix.length), {
        commit: peeled,
        value: id,
        message: tagMessageIn(toText(text)),
      });
  }
  return tags;
}

/** Makes all of the updates, or none. */
export async function updateRefs(gitDir: string, updates: RefUpdate[]): Promise<void> {
  if (updates.length === 0) return;
  const commands = updates.map(({ ref, from, to }) => `update ${ref}\0${to ?? ABSENT}\0${from ?? ABSENT}\0`);
  const script = toBuffer(`start\0${commands.join('')}commit\0`);
  // Many are synced at once, when they are packed.
  const settings = updates.length > MOST_LOOSE ? WITH_CARE.slice(1) : WITH_CARE;
  await plumbing(gitDir, [...optionsFor(settings), 'update-ref', '-m', 'revbridge', '-z', '--stdin'], script);
  await packRefsAfter(gitDir, updates.length);
}

/** Every Git command is slow among thousands of refs that have a file each. Another Git at work only puts this off. */
export async function packRefsAfter(gitDir: string, written: number): Promise<void> {
  if (written > MOST_LOOSE) await complaintOf(() => plumbing(gitDir, [...optionsFor(WITH_CARE), 'pack-refs', '--all']));
}

/** The updates that bring the refs in line with a publication, and keep whatever they displace. */
export function planRefs(
  actual: RefValues,
  { live, retired }: Publication,
  commitOf: (value: string) => CommitId | undefined,
): { updates: RefUpdate[]; warnings: string[] } {
  const wanted = new Map<Bytes, string | undefined>();
  const warnings: string[] = [];
  for (const old of retired) {
    wanted.set(retiredName(old), old.value);
    if (actual.get(liveName(old)) === old.value || old.kind !== 'tag') wanted.set(liveName(old), undefined);
  }
  const kept = new Set(retired.map((old) => old.value));
  for (const line of live) {
    const ref = liveName(line);
    const own = actual.get(ref);
    // A tag of the user's own that was sent to Subversion stays as they made it.
    const isSameTag =
      line.kind === 'tag' && own !== undefined && own !== line.value && !kept.has(own) && commitOf(own) === line.commit;
    wanted.set(ref, isSameTag ? own : line.value);
    if (line.kind !== 'tag' || own === undefined || own === line.value || kept.has(own) || isSameTag) continue;
    const refuge = `${DELETED}tags/${line.name}@local-${own.slice(0, 12)}`;
    wanted.set(refuge, own);
    warnings.push(`Tag ${toText(line.name)} now follows Subversion. Your own is kept as ${toText(refuge)}.`);
  }
  const updates = [...wanted]
    .map(([ref, to]) => ({ ref, from: actual.get(ref), to }))
    .filter(({ from, to }) => from !== to);
  const isBlocked = clashesIn(updates.length > 0 ? actual.keys() : []);
  for (const { ref } of updates.filter((update) => isBlocked(update.ref))) {
    warnings.push(`${toText(ref)} cannot be made while a ref of yours is named like a part of it. Rename yours.`);
  }
  return { updates: updates.filter((update) => !isBlocked(update.ref)), warnings };
}

/** Keeps the refs that `git fetch` has made below these prefixes in step with the bridge's own. */
export function planTracking(actual: RefValues, { live, mainBranch }: Publication, prefixes: Bytes[]): RefUpdate[] {
  return live.flatMap((line) =>
    (line.kind === 'tag' ? [] : prefixes)
      .map((prefix) => prefix + (line.kind === 'trunk' ? mainBranch : line.name))
      .map((ref) => ({ ref, from: actual.get(ref), to: line.value }))
      .filter(({ ref, from, to }) => ref !== liveName(line) && from !== undefined && from !== to),
  );
}

export function liveName({ kind, name }: FollowedRef): Bytes {
  return (kind === 'tag' ? TAGS : FOLLOWED) + name;
}

export function retiredName({ kind, name, revision, isLost }: RetiredRef): Bytes {
  const folder = { trunk: '', branch: 'branches/', tag: 'tags/' }[kind];
  return `${DELETED}${folder}${name}@${isLost ? 'lost-' : ''}${revision}`;
}

/** The refs below a prefix, by the rest of their names. */
export function refsBelow(refs: RefValues, prefix: Bytes): RefValues {
  return new Map(
    [...refs].filter(([ref]) => ref.startsWith(prefix)).map(([ref, id]) => [ref.slice(prefix.length), id]),
  );
}

/** Git cannot hold both `a` and `a/b`. */
function clashesIn(refs: Iterable<Bytes>): (ref: Bytes) => boolean {
  const names = new Set(refs);
  const folders = new Set([...names].flatMap(ancestorsOf));
  return (ref) => folders.has(ref) || ancestorsOf(ref).some((folder) => names.has(folder));
}
