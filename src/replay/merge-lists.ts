// What Subversion, svnmerge.py and SVK have noted as merged into a directory, and into the paths below it.
import { percentDecode, type Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { cleanPath, isWithin, joinPath, relativeTo, splitPath } from '../base/paths.js';
import type { NodeStore } from '../state/nodes.js';
import type { State } from '../state/state.js';
import { parseMergeinfo, type MergedRange } from '../svn/mergeinfo.js';
import { childOf, propsOf, type AnyNode, type Place } from './merge-view.js';

export const MERGEINFO = 'svn:mergeinfo';
export const SVNMERGE = 'svnmerge-integrated';
export const SVK = 'svk:merge';

/** Each property's value as lines of svn:mergeinfo. Sources in other repositories are dropped. */
const LINES_OF = {
  [MERGEINFO]: (value: Bytes): Bytes[] => value.split(/[\r\n]+/),
  [SVNMERGE]: (value: Bytes, uuid: string): Bytes[] =>
    value
      .split(/\s+/)
      .map((entry) => percentDecode(entry.replace(`uuid://${uuid}`, '')))
      .filter((entry) => entry.startsWith('/')),
  [SVK]: (value: Bytes, uuid: string): Bytes[] =>
    value
      .split(/[\r\n]+/)
      .filter((ticket) => ticket.startsWith(`${uuid}:`))
      .map((ticket) => ticket.slice(uuid.length + 1).replace(/:(\d+)\s*$/, ':1-$1')),
};

export type MergeProperty = keyof typeof LINES_OF;

/** One value of such a property. It names every branch that was ever merged, so only what is asked for is parsed. */
class Value {
  private split?: Bytes[];
  private index?: Map<Bytes, Bytes[]>;
  private readonly parsed = new Map<Bytes, MergedRange[]>();

  constructor(
    readonly text: Bytes,
    private readonly toLines: (text: Bytes) => Bytes[],
  ) {}

  get lines(): Bytes[] {
    return (this.split ??= this.toLines(this.text));
  }

  ranges(source: Bytes): MergedRange[] {
    if (!this.index) {
      this.index = new Map();
      for (const line of this.lines) addTo(this.index, sourceIn(line), line);
    }
    if (!this.parsed.has(source))
      this.parsed.set(source, parseMergeinfo(this.index.get(source)?.join('\n')).get(source) ?? []);
    return this.parsed.get(source)!;
  }
}

function sourceIn(line: Bytes): Bytes {
  const path = line.slice(0, Math.max(0, line.lastIndexOf(':')));
  return /^\/(?!.*\/\/).*[^/]$/.test(path) ? path.slice(1) : cleanPath(path);
}

/** What counts for one node: its own value, or that of the nearest directory above it that has one. */
export class MergeList {
  constructor(
    private readonly value?: Value,
    /** The way from the value's owner down to the node. */
    private readonly below: Bytes = '',
  ) {}

  get isOwn(): boolean {
    return this.value !== undefined && this.below === '';
  }

  inheritedBy(name: Bytes): MergeList {
    return new MergeList(this.value, joinPath(this.below, name));
  }

  /** The revisions that were merged into the node from a path, in order. */
  ranges(source: Bytes): MergedRange[] {
    const listed = withoutEnd(source, this.below);
    const ranges = listed === undefined ? [] : (this.value?.ranges(listed) ?? []);
    return this.below ? ranges.filter(({ inheritable }) => inheritable) : ranges;
  }

  /** The sources for which it lists something, and not the same as `old` does. */
  changedSince(old: MergeList): Bytes[] {
    const isSameOwner = this.below === old.below;
    if (!this.value || (isSameOwner && this.value.text === old.value?.text)) return [];
    const unchanged = new Set(isSameOwner ? old.value?.lines : []);
    return this.value.lines
      .filter((line) => !unchanged.has(line))
      .map((line) => joinPath(sourceIn(line), this.below))
      .filter((source) => JSON.stringify(this.ranges(source)) !== JSON.stringify(old.ranges(source)));
  }
}

/** The directory that `path` is `end` below. */
export function withoutEnd(path: Bytes, end: Bytes): Bytes | undefined {
  if (!end) return path;
  return `/${path}`.endsWith(`/${end}`) ? path.slice(0, Math.max(0, path.length - end.length - 1)) : undefined;
}

/** A path that may not exist, with what counts for it. */
export interface Listed {
  node?: AnyNode;
  list: MergeList;
}

/** Reads one of the properties, for one revision. */
export class MergeLists {
  private readonly values = new Map<Bytes, Value>();
  private readonly nodes: NodeStore;
  private readonly uuid: string;

  constructor(
    { nodes, head }: State,
    private readonly property: MergeProperty,
  ) {
    this.nodes = nodes;
    this.uuid = head.uuid;
  }

  at(place: Place | undefined): Listed {
    if (!place) return { list: new MergeList() };
    const top = isWithin(place.path, place.top) ? place.top : place.path;
    const node = splitPath(top).reduce<AnyNode | undefined>((dir, name) => childOf(this.nodes, dir, name), place.root);
    return this.below({ node, list: this.ownOf(node) ?? new MergeList() }, relativeTo(place.path, top));
  }

  below(start: Listed, path: Bytes): Listed {
    return splitPath(path).reduce((parent, name) => {
      const node = childOf(this.nodes, parent.node, name);
      return { node, list: this.ownOf(node) ?? parent.list.inheritedBy(name) };
    }, start);
  }

  /** An empty value differs from none: it keeps a node from inheriting. */
  private ownOf(node: AnyNode | undefined): MergeList | undefined {
    const text = node && propsOf(this.nodes, node).get(this.property);
    if (text === undefined) return undefined;
    if (!this.values.has(text))
      this.values.set(text, new Value(text, (value) => LINES_OF[this.property](value, this.uuid)));
    return new MergeList(this.values.get(text));
  }
}
