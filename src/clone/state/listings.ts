// The entries of Subversion's directories. A revision stores only those that it changed.
import { LRUCache } from 'lru-cache';
import type { Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import type { JsonLines, Ref } from './json-lines.js';
import { nodeOf, rowOf, type Row, type SvnNode } from './svn-node.js';

type Entries = Map<Bytes, SvnNode>;

interface CachedListing {
  entries: Entries;
  /** How many changed entries stand between this listing and one that was written whole. */
  debt: number;
}

/** The way back to a listing from the one that took over its map. */
interface Undo {
  next: Ref;
  debt: number;
  replaced: [Bytes, SvnNode | undefined][];
}

/** The listing that it changes, then a row for each entry: the name alone if it is gone. */
type ListingRecord = [Ref, ...Row[]];

const CACHED_ENTRIES = 120_000;
const MOST_UNDONE = 8192;
const LARGEST_UNDO = 64;
const SMALLEST_DEBT_LIMIT = 64;
/** How many changes to a listing are searched for one name, before all of it is read. */
const LONGEST_SEARCH = 80;

export class Listings {
  private readonly cache = new LRUCache<Ref, CachedListing>({
    maxSize: CACHED_ENTRIES,
    // A listing larger than the cache still gets in: it is the one that it hurts most to read again.
    sizeCalculation: ({ entries }) => Math.min(entries.size + 8, CACHED_ENTRIES / 2),
  });
  private readonly undos = recentOnes<Ref, Undo>(MOST_UNDONE);

  constructor(private readonly records: JsonLines) {}

  /** The map is good only until the next `change`. */
  entries(ref: Ref): ReadonlyMap<Bytes, SvnNode> {
    return this.listing(ref).entries;
  }

  /** In a listing of the past, what is asked for has mostly just changed. */
  entry(ref: Ref, name: Bytes): SvnNode | undefined {
    for (let next = ref, searched = 0; next !== 0; searched++) {
      const cached = this.cache.get(next);
      if (cached) return cached.entries.get(name);
      const [base, ...rows] = this.records.read<ListingRecord>(next);
      if (searched === LONGEST_SEARCH || rows.length > LONGEST_SEARCH) return this.entries(ref).get(name);
      const row = rows.find(([first]) => first === name);
      if (row) return row.length > 1 ? nodeOf(row.slice(1)) : undefined;
      next = base;
    }
    return undefined;
  }

  change(base: Ref, changes: ReadonlyMap<Bytes, SvnNode | undefined>): Ref {
    if (changes.size === 0) return base;
    // The old listing is seldom needed again, so its map is reused rather than copied.
    const listing = this.listing(base);
    const { entries, debt } = listing;
    this.cache.delete(base);
    const replaced: Undo['replaced'] = [];
    for (const [name, node] of changes) {
      replaced.push([name, entries.get(name)]);
      setEntry(entries, name, node);
    }
    if (entries.size === 0) return 0;
    listing.debt += changes.size;
    if (base === 0 || listing.debt > Math.max(SMALLEST_DEBT_LIMIT, entries.size)) listing.debt = 0;
    const record: ListingRecord = [listing.debt === 0 ? 0 : base];
    for (const [name, node] of listing.debt === 0 ? entries : changes)
      record.push(node ? [name, ...rowOf(node)] : [name]);
    const ref = this.records.write(record);
    this.cache.set(ref, listing);
    // An entry that came back would be out of its order. A small listing is as quickly read again.
    const isUndoable = changes.size <= LARGEST_UNDO && replaced.every(([name, old]) => !old || entries.has(name));
    if (isUndoable && base !== 0 && entries.size > SMALLEST_DEBT_LIMIT)
      this.undos.set(base, { next: ref, debt, replaced });
    return ref;
  }

  private listing(ref: Ref): CachedListing {
    const cached = this.cache.get(ref);
    if (cached) return cached;
    const listing = this.undone(ref) ?? this.read(ref);
    if (ref !== 0) this.cache.set(ref, listing);
    return listing;
  }

  /** Branches share listings, so one often needs what another has changed since. */
  private undone(ref: Ref): CachedListing | undefined {
    const undos: Undo[] = [];
    for (let undo = this.undos.peek(ref); undo; undo = this.undos.peek(undo.next)) {
      undos.push(undo);
      const later = this.cache.peek(undo.next);
      if (!later) continue;
      const entries = new Map(later.entries);
      for (const { replaced } of undos.toReversed()) for (const [name, node] of replaced) setEntry(entries, name, node);
      return { entries, debt: undos[0].debt };
    }
    return undefined;
  }

  private read(ref: Ref): CachedListing {
    const chain: Row[][] = [];
    for (let next = ref; next !== 0;) {
      const [base, ...rows] = this.records.read<ListingRecord>(next);
      chain.push(rows);
      next = base;
    }
    const debt = chain.slice(0, -1).reduce((sum, rows) => sum + rows.length, 0);
    const entries: Entries = new Map();
    for (const rows of chain.reverse())
      for (const row of rows) setEntry(entries, row[0] as Bytes, row.length > 1 ? nodeOf(row.slice(1)) : undefined);
    return { entries, debt };
  }
}

function setEntry(entries: Entries, name: Bytes, node: SvnNode | undefined): void {
  if (node) entries.set(name, node);
  else entries.delete(name);
}
