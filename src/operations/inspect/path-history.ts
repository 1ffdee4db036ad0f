// What a log tells of paths: when each was made, copied, changed and deleted. A copy costs one entry, however large.
import type { Bytes } from '../../base/bytes.js';
import { joinPath, splitPath } from '../../base/paths.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { ChangedPath, NodeKind } from '../../svn/session.js';

/** The making or the deletion of a path. A replacement is both. */
export interface PathEvent {
  revision: Revision;
  makes: boolean;
  ends: boolean;
  kind?: NodeKind;
  from?: CopySource;
}

/** A path that the log names, or one above it. Lists are in the order of revisions. */
export interface LoggedPath {
  events: PathEvent[];
  children?: Map<Bytes, LoggedPath>;
  /** The revisions that changed something below it, or its properties. */
  touched?: Revision[];
  /** The revisions that changed one of its entries in place. */
  edited?: Revision[];
}

/** The revisions that a node spent at one path. */
export interface Stay {
  path: Bytes;
  first: Revision;
  last: Revision;
  place?: LoggedPath;
  /** What brought it there, and the path that this happened to: its own, or one above. Unknown before the log begins. */
  made?: { path: Bytes; event: PathEvent };
  /** Where it was before. */
  from?: CopySource;
}

export class PathHistory {
  private readonly root: LoggedPath = { events: [] };

  /** Revisions may come in any order. */
  add(revision: Revision, changes: ChangedPath[]): void {
    for (const { path, action, kind, from } of changes) {
      let parent: LoggedPath | undefined;
      let place = this.root;
      for (const name of splitPath(path)) {
        note((place.touched ??= []), revision);
        parent = place;
        place = childOf(place, name);
      }
      if (action === 'modify') {
        // A server's log does not say whether it is a file.
        if (kind !== 'file') note((place.touched ??= []), revision);
        if (parent && !place.children && kind !== 'directory') note((parent.edited ??= []), revision);
        continue;
      }
      const source = from && from.revision < revision ? from : undefined;
      const event = { revision, makes: action !== 'delete', ends: action !== 'add', kind, from: source };
      place.events = place.events.toSpliced(countUpTo(place.events, revision, revisionOf), 0, event);
    }
  }

  placeAt(path: Bytes): LoggedPath | undefined {
    return splitPath(path).reduce<LoggedPath | undefined>((place, name) => place?.children?.get(name), this.root);
  }

  /** Where a node has been, newest first, as `svn log` follows it. None if it is known to be deleted. */
  *stays(path: Bytes, revision: Revision): Generator<Stay> {
    for (let at: CopySource | undefined = { path, revision }; at;) {
      const stay = this.stayAt(at);
      if (!stay) return;
      yield stay;
      at = stay.from;
    }
  }

  /** The addition that a node goes back to. Undefined if the log knows of no such node. */
  originOf(path: Bytes, revision: Revision): { path: Bytes; event: PathEvent } | undefined {
    let oldest: Stay | undefined;
    for (const stay of this.stays(path, revision)) oldest = stay;
    return oldest && !oldest.from && oldest.made?.path === oldest.path ? oldest.made : undefined;
  }

  /** The entries of a directory, as far as the log has them. */
  entries(path: Bytes, revision: Revision): Map<Bytes, PathEvent> {
    const latest = new Map<Bytes, PathEvent>();
    for (const { place, first, last } of this.stays(path, revision)) {
      for (const [name, child] of place?.children ?? []) {
        const event = latest.has(name) ? undefined : eventAt(child, last);
        if (event && event.revision >= first) latest.set(name, event);
      }
    }
    return new Map([...latest].filter(([, event]) => event.makes));
  }

  /**
   * Gives each subdirectory a key that two share only if they came unchanged with copies of what is above them. The
   * top of a copy has a key of its own, since a log does not show that it got other properties.
   */
  versionsIn(directory: Bytes, revision: Revision): (name: Bytes) => string {
    const stays = [...this.stays(directory, revision)];
    return (name) => {
      for (const { path, place, first, last } of stays) {
        const child = place?.children?.get(name);
        const touched = child?.touched?.[countUpTo(child.touched, last, Number) - 1] ?? -1;
        const newest = Math.max(touched, (child && eventAt(child, last))?.revision ?? -1);
        if (newest >= first) return `${joinPath(path, name)}@${newest}`;
      }
      return `${joinPath(directory, name)}@${revision}`;
    };
  }

  /** The first revision after `revision` that deleted or replaced a path, or one above it. */
  endOf(path: Bytes, revision: Revision): Revision | undefined {
    let end = Infinity;
    let place: LoggedPath | undefined = this.root;
    for (const name of splitPath(path)) {
      place = place?.children?.get(name);
      const events = place?.events ?? [];
      end = Math.min(end, events[countUpTo(events, revision, revisionOf)]?.revision ?? Infinity);
    }
    return end === Infinity ? undefined : end;
  }

  /** The revisions from `first` to `last` that changed something in a directory. */
  changesIn(path: Bytes, first: Revision, last: Revision): Revision[] {
    const touched = this.placeAt(path)?.touched ?? [];
    return touched.slice(countUpTo(touched, first - 1, Number), countUpTo(touched, last, Number));
  }

  /** Each directory that the log names at or below some paths, once. */
  *directoriesIn(paths: Iterable<Bytes>): Generator<[Bytes, LoggedPath]> {
    const seen = new Set<LoggedPath>();
    for (const top of paths) {
      const pending: [Bytes, LoggedPath | undefined][] = [[top, this.placeAt(top)]];
      for (const [path, place] of pending) {
        if (!place?.children || seen.has(place)) continue;
        seen.add(place);
        yield [path, place];
        for (const [name, child] of place.children) if (child.children) pending.push([joinPath(path, name), child]);
      }
    }
  }

  private stayAt({ path, revision }: CopySource): Stay | undefined {
    const names = splitPath(path);
    let place: LoggedPath | undefined = this.root;
    let event: PathEvent | undefined;
    let depth = 0;
    for (let index = 0; place && index < names.length; index++) {
      place = place.children?.get(names[index]);
      const own = place && eventAt(place, revision);
      if (!own || own.revision < (event?.revision ?? 0)) continue;
      event = own;
      depth = index + 1;
    }
    if (!event) return { path, first: 0, last: revision, place };
    if (!event.makes) return undefined;
    const from = event.from && { ...event.from, path: joinPath(event.from.path, names.slice(depth).join('/')) };
    const made = { path: names.slice(0, depth).join('/'), event };
    return { path, first: event.revision, last: revision, place, made, from };
  }
}

function childOf(parent: LoggedPath, name: Bytes): LoggedPath {
  let child = parent.children?.get(name);
  if (!child) (parent.children ??= new Map()).set(name, (child = { events: [] }));
  return child;
}

function revisionOf({ revision }: { revision: Revision }): Revision {
  return revision;
}

function eventAt({ events }: LoggedPath, revision: Revision): PathEvent | undefined {
  return events[countUpTo(events, revision, revisionOf) - 1];
}

function note(revisions: Revision[], revision: Revision): void {
  if (revisions.at(-1) === revision) return;
  const at = countUpTo(revisions, revision, Number);
  if (revisions[at - 1] !== revision) revisions.splice(at, 0, revision);
}

/** How many items of a sorted list are from `revision` or before. */
export function countUpTo<T>(items: T[], revision: Revision, revisionOfItem: (item: T) => Revision): number {
  let low = 0;
  for (let high = items.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (revisionOfItem(items[middle]) <= revision) low = middle + 1;
    else high = middle;
  }
  return low;
}
