// Sets of properties. One with a long value, such as svn:mergeinfo, is stored as a change to the set that it replaces.
import { LRUCache } from 'lru-cache';
import { compareBytes, type Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { applyLinePatch, linePatch, type LinePatch } from '../../base/content/line-patch.js';
import type { JsonLines, Ref } from './json-lines.js';

type PropMap = ReadonlyMap<Bytes, Bytes>;

interface PropSet {
  props: PropMap;
  /** How many changes stand between it and one that was written whole. */
  depth: number;
}

interface ChangeRecord {
  base: Ref;
  patches: [Bytes, LinePatch][];
}

const CACHED_BYTES = 8 * 1024 * 1024;
/** Small sets are few and recur on many files, so each is written once. */
const LARGEST_SHARED = 1024;
const MOST_SHARED = 4096;
const DEEPEST = 64;
const NONE: PropSet = { props: new Map(), depth: DEEPEST };

export class PropSets {
  private readonly sets = new LRUCache<Ref, PropSet>({
    maxSize: CACHED_BYTES,
    sizeCalculation: ({ props }) => Math.min(sizeOf(props) + 256, CACHED_BYTES / 4),
  });
  private readonly shared = recentOnes<string, { ref: Ref }>(MOST_SHARED);

  constructor(private readonly records: JsonLines) {}

  read(ref: Ref): PropMap {
    return this.setAt(ref).props;
  }

  /** Puts no value together. */
  has(ref: Ref, name: Bytes): boolean {
    if (ref === 0 || this.sets.has(ref)) return this.read(ref).has(name);
    const record = this.records.read<[Bytes, Bytes][] | ChangeRecord>(ref);
    return Array.isArray(record) ? this.read(ref).has(name) : record.patches.some(([each]) => each === name);
  }

  /** `base` is the set that the node had. `props` must not change afterwards. */
  write(props: PropMap, base: Ref): Ref {
    if (props.size === 0) return 0;
    const pairs = [...props].sort(([a], [b]) => compareBytes(a, b));
    if (sizeOf(props) > LARGEST_SHARED) return this.writeLarge(pairs, base);
    const key = JSON.stringify(pairs);
    const known = this.shared.get(key) ?? { ref: this.records.write(pairs) };
    this.shared.set(key, known);
    return known.ref;
  }

  private writeLarge(pairs: [Bytes, Bytes][], base: Ref): Ref {
    const old = this.setAt(base);
    if (old.props.size === pairs.length && pairs.every(([name, value]) => old.props.get(name) === value)) return base;
    const depth = old.depth < DEEPEST ? old.depth + 1 : 0;
    const change = (): ChangeRecord => ({
      base,
      patches: pairs.map(([name, value]) => [name, linePatch(old.props.get(name) ?? '', value)]),
    });
    const ref = this.records.write(depth > 0 ? change() : pairs);
    this.sets.set(ref, { props: new Map(pairs), depth });
    return ref;
  }

  private setAt(ref: Ref): PropSet {
    return ref === 0 ? NONE : (this.sets.get(ref) ?? this.load(ref));
  }

  private load(ref: Ref): PropSet {
    const changes: ChangeRecord[] = [];
    let set: PropSet | undefined;
    for (let next = ref; !(set ??= this.sets.get(next));) {
      const record = this.records.read<[Bytes, Bytes][] | ChangeRecord>(next);
      if (Array.isArray(record)) set = { props: new Map(record), depth: 0 };
      else next = changes[changes.push(record) - 1].base;
    }
    const loaded = changes.reduceRight(
      ({ props, depth }, { patches }) => ({
        props: new Map(patches.map(([name, patch]) => [name, applyLinePatch(props.get(name) ?? '', patch)])),
        depth: depth + 1,
      }),
      set,
    );
    this.sets.set(ref, loaded);
    return loaded;
  }
}

function sizeOf(props: PropMap): number {
  let size = 0;
  for (const [name, value] of props) size += name.length + value.length;
  return size;
}
