// The lives of branches and tags, as an inspection gives them.
import { compareBytes, toText, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { ancestorsOf } from '../../base/paths.js';
import type { CopySource } from '../../svn/editor.js';
import type { InspectedLine, InspectedMerge, Move } from './inspection.js';
import type { LineLife } from './lines.js';
import type { PathHistory } from './path-history.js';
import { shown } from './reader.js';

const MOST_ACTIVITY = 200;

/** Trunk, branches, tags, and then what was deleted; each oldest first. */
export function inOrder(lives: LineLife[]): LineLife[] {
  const rank = ({ kind, deleted }: LineLife): number =>
    (deleted === undefined ? 0 : 3) + ['trunk', 'branch', 'tag'].indexOf(kind);
  return lives.toSorted(
    (a, b) =>
      rank(a) - rank(b) || a.stays.at(-1)!.first - b.stays.at(-1)!.first || compareBytes(a.shortName, b.shortName),
  );
}

export function linesOf(lives: LineLife[], paths: PathHistory, merges: Map<LineLife, InspectedMerge>): InspectedLine[] {
  const byPath = new Map<Bytes, { line: number; first: number }[]>();
  for (const [line, { stays }] of lives.entries())
    for (const { path, first } of stays) addTo(byPath, path, { line, first });
  const lineAt = ({ path, revision }: CopySource): number | null => {
    const [stay] = paths.stays(path, revision);
    const holders = ['', ...ancestorsOf(path), path].flatMap((above) => {
      const [{ first } = stay] = paths.stays(above, revision);
      return (byPath.get(above) ?? []).filter((each) => each.first === first);
    });
    return holders.at(-1)?.line ?? null;
  };
  return lives.map((life) => {
    const { kind, shortName, stays, deleted, from } = life;
    const changes = stays.toReversed().flatMap(({ path, first, last }) => paths.changesIn(path, first + 1, last));
    return {
      kind,
      name: toText(shortName),
      path: shown(stays[0].path),
      created: stays.at(-1)!.first,
      deleted: deleted ?? null,
      from: from ? { path: shown(from.path), revision: from.revision, line: lineAt(from) } : null,
      moved: stays
        .flatMap(({ first, path }, index) => ((stays[index + 1]?.path ?? path) === path ? [] : [first]))
        .reverse(),
      revisions: changes.length,
      activity: thinned(changes),
      merged: merges.get(life) ?? null,
    };
  });
}

function thinned(revisions: number[]): number[] {
  const gap = (revisions.at(-1)! - revisions[0]) / MOST_ACTIVITY;
  const kept: number[] = [];
  for (const revision of revisions) if (kept.length === 0 || revision - kept.at(-1)! >= gap) kept.push(revision);
  return kept;
}

/** A directory that took many branches with it is one move. */
export function movesOf(lives: LineLife[]): Move[] {
  const moves = new Map<string, Move>();
  for (const { made } of lives.flatMap(({ stays }) => stays.slice(0, -1))) {
    const { revision, from } = made!.event;
    if (from!.path !== made!.path)
      moves.set(`${made!.path}@${revision}`, { revision, from: shown(from!.path), to: shown(made!.path) });
  }
  return [...moves.values()].sort((a, b) => a.revision - b.revision || compareBytes(a.to, b.to));
}
