// What Subversion, svnmerge.py and SVK have noted as merged into a directory, and into the paths below it.
import { type Bytes, percentDecode } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { linePatch } from '../../base/content/line-patch.js';
import { cleanPath, isWithin, joinPath, relativeTo, splitPath } from '../../base/paths.js';
import type { Ref } from '../../clone/state/json-lines.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import type { State } from '../../clone/state/state.js';
import { type MergedRange, MERGEINFO, parseMergeinfo } from '../../svn/mergeinfo.js';
import { type AnyNode, childOf, type DirectoryState, propsOf } from './merge-view.js';

export const SVNMERGE = 'svnmerge-integrated';
export const SVK = 'svk:merge';

/** What Subversion itself never writes: a carriage return, or a path with a slash too few or too many. */
const UNTIDY = /\r|\/[/:]|\n[^/]/;

const linesOf = (lines: Bytes[]): Bytes =>
  lines.map((line) => `/${sourceIn(line)}${line.slice(line.lastIndexOf(':'))}`).join('\n');

/** Each property's value as svn:mergeinfo in its usual form. Sources in other repositories are dropped. */
const TEXT_OF = {
  [MERGEINFO]: (value: Bytes): Bytes =>
    value.startsWith('/') && !UNTIDY.test(value) ? value : linesOf(value.split(/[\r\n]+/)),
  [SVNMERGE]: (value: Bytes, uuid: string): Bytes =>
    linesOf(
      value
        .split(/\s+/)
        .map((entry) => percentDecode(entry.replace(`uuid://${uuid}`, '')))
        .filter((entry) => entry.startsWith('/')),
    ),
  [SVK]: (value: Bytes, uuid: string): Bytes =>
    linesOf(
      value
        .split(/[\r\n]+/)
        .filter((ticket) => ticket.startsWith(`${uuid}:`))
        .map((ticket) => ticket.slice(uuid.length + 1).replace(/:(\d+)\s*$/, ':1-$1')),
    ),
};

export type MergeProperty = keyof typeof TEXT_OF;

/** Up to so many sources are searched for in the text. Beyond that, an index is quicker. */
const MOST_SEARCHES = 64;

/** One value of such a property. It names every branch that was ever merged, so only what is asked for is parsed. */
class Value {
  private tidied?: Bytes;
  private index?: Map<Bytes, Bytes[]>;
  private readonly parsed = new Map<Bytes, MergedRange[]>();

  constructor(
    readonly raw: Bytes,
    private readonly tidy: (raw: Bytes) => Bytes,
  ) {}

  get text(): Bytes {
    return (this.tidied ??= this.tidy(this.raw));
  }

  ranges(source: Bytes): MergedRange[] {
    if (!this.parsed.has(source))
      this.parsed.set(source, parseMergeinfo(this.linesFor(source).join('\n')).get(source) ?? []);
    return this.parsed.get(source)!;
  }

  private linesFor(source: Bytes): Bytes[] {
    const { text } = this;
    if (!this.index && this.parsed.size >= MOST_SEARCHES) {
      this.index = new Map();
      for (const line of text.split('\n')) addTo(this.index, line.slice(1, line.lastIndexOf(':')), line);
    }
    if (this.index) return this.index.get(source) ?? [];
    const lines: Bytes[] = [];
    const start = `/${source}:`;
    for (let at = text.indexOf(start); at >= 0; at = text.indexOf(start, at + 1))
      if (at === 0 || text[at - 1] === '\n') lines.push(text.slice(at, text.indexOf('\n', at) + 1 || undefined));
    return lines;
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
    if (!this.value || (isSameOwner && this.value.raw === old.value?.raw)) return [];
    return linePatch((isSameOwner && old.value?.text) || '', this.value.text)
      .flatMap((piece) => (typeof piece === 'string' ? piece.split('\n').filter(Boolean) : []))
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
  /** By the record of the properties, or by the draft's own. */
  private readonly values = new Map<Ref | object, Value | undefined>();
  private readonly nodes: NodeStore;
  private readonly uuid: string;

  constructor(
    { nodes, head }: State,
    private readonly property: MergeProperty,
  ) {
    this.nodes = nodes;
    this.uuid = head.uuid;
  }

  at(place: DirectoryState | undefined): Listed {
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
    if (!node) return undefined;
    const key = node.kind === 'draft' ? (node.props ?? node.base.props) : node.props;
    if (!this.values.has(key)) {
      const raw = propsOf(this.nodes, node).get(this.property);
      this.values.set(key, raw === undefined ? raw : new Value(raw, (text) => TEXT_OF[this.property](text, this.uuid)));
    }
    const value = this.values.get(key);
    return value && new MergeList(value);
  }
}
