// A tree object is a sorted list of rows: mode, space, name, NUL, 20 bytes of id.
import { compareBytes, fromBuffer, toBuffer, type Bytes } from '../base/bytes.js';
import { matchLength, Patch } from '../base/content/patch.js';
import type { ObjectId } from './object.js';

export type FileMode = 'file' | 'executable' | 'symlink' | 'submodule';
export type Mode = FileMode | 'directory';

export interface TreeEntry {
  mode: Mode;
  id: ObjectId;
}

/** New entries by name; undefined removes one. */
export type TreeChanges = ReadonlyMap<Bytes, TreeEntry | undefined>;

export const OCTAL_MODES: Record<Mode, string> = {
  file: '100644',
  executable: '100755',
  symlink: '120000',
  submodule: '160000',
  directory: '40000',
};

function modeOf(octal: string): Mode {
  const bits = parseInt(octal, 8);
  const type = bits & 0o170000;
  if (type === 0o040000) return 'directory';
  if (type === 0o120000) return 'symlink';
  if (type === 0o160000) return 'submodule';
  return bits & 0o100 ? 'executable' : 'file';
}

export function parseTree(data: Buffer): Map<Bytes, TreeEntry> {
  const text = fromBuffer(data);
  const entries = new Map<Bytes, TreeEntry>();
  for (let at = 0; at < text.length;) {
    const space = text.indexOf(' ', at);
    const idStart = text.indexOf('\0', space) + 1;
    if (idStart === 0) break;
    const entry = { mode: modeOf(text.slice(at, space)), id: data.toString('hex', idStart, idStart + 20) };
    entries.set(text.slice(space + 1, idStart - 1), entry);
    at = idStart + 20;
  }
  return entries;
}

/** Two trees without the rows that they share. Only those that are left get parsed. */
export function differingRows(before: Buffer, after: Buffer): [Buffer, Buffer] {
  const [one, other] = [fromBuffer(before), fromBuffer(after)];
  const left: [Bytes[], Bytes[]] = [[], []];
  const endOf = (text: Bytes, at: number): number =>
    at < text.length ? (text.indexOf('\0', at) + 1 || text.length) + 20 : at;
  for (let a = 0, b = 0; a < one.length || b < other.length;) {
    const shared = a + matchLength(before, a, after, b);
    for (let end; a < one.length && (end = endOf(one, a)) <= shared; a = end) b += end - a;
    const [old, now] = [one.slice(a, endOf(one, a)), other.slice(b, endOf(other, b))];
    const order = !old ? 1 : !now ? -1 : compareBytes(keyOf(old), keyOf(now));
    if (order <= 0) {
      left[0].push(old);
      a += old.length;
    }
    if (order >= 0) {
      left[1].push(now);
      b += now.length;
    }
  }
  return [toBuffer(left[0].join('')), toBuffer(left[1].join(''))];
}

function keyOf(row: Bytes): Bytes {
  return row.slice(row.indexOf(' ') + 1, -21) + (row[0] === '1' ? '' : '/');
}

/** Of a tree, only the directories and the entry with one name. Far quicker than parsing all of it. */
export function directoriesAnd(wanted: Bytes, data: Buffer): Map<Bytes, TreeEntry> {
  const text = fromBuffer(data);
  const entries = new Map<Bytes, TreeEntry>();
  for (let at = 0, nul; (nul = text.indexOf('\0', at)) >= 0; at = nul + 21) {
    if (text[at] === '1' && (nul - at !== 7 + wanted.length || !text.startsWith(wanted, at + 7))) continue;
    const space = text.indexOf(' ', at);
    const entry = { mode: modeOf(text.slice(at, space)), id: data.toString('hex', nul + 1, nul + 21) };
    entries.set(data.toString('latin1', space + 1, nul), entry);
  }
  return entries;
}

interface TreeRow {
  /** What the row sorts by: a directory's name counts as if it ended in a slash. */
  key: Bytes;
  head: Bytes;
  id: ObjectId;
}

/** Splices changes into a tree, and notes what was kept of it. */
export function spliceTree(base: Buffer, changes: TreeChanges): { data: Buffer; patch: Patch } {
  const rows = sortedRows(changes);
  const text = fromBuffer(base);
  const data = Buffer.allocUnsafe(rows.reduce((size, row) => size + row.head.length + 20, base.length));
  const patch = new Patch();
  let filled = 0;
  let kept = 0;
  let next = 0;
  const keepUpTo = (end: number): void => {
    filled += base.copy(data, filled, kept, end);
    patch.copy(kept, end - kept);
    kept = end;
  };
  const insert = (part: string, encoding: 'latin1' | 'hex'): void => {
    const length = data.write(part, filled, encoding);
    filled += length;
    patch.insert(length);
  };
  const insertRow = ({ head, id }: TreeRow): void => {
    insert(head, 'latin1');
    insert(id, 'hex');
  };
  // Past the last row that sorts up to this, nothing changes.
  const bound = [...changes.keys()].reduce((last, name) => (`${name}/` > last ? `${name}/` : last), '');
  const initials = new Set([...changes.keys()].map((name) => name.charCodeAt(0)));
  for (let at = 0, end: number; at < text.length; at = end) {
    // Some tools pad a directory's mode with a zero.
    const isDirectory = text[at] !== '1';
    const nul = text.indexOf('\0', at);
    const start = at + (text[at] === '4' ? 6 : 7);
    end = nul + 21;
    const initial = text.charCodeAt(start);
    if (!initials.has(initial) && (next === rows.length || initial < rows[next].key.charCodeAt(0))) continue;
    const name = text.slice(start, nul);
    if (next === rows.length && name > bound) break;
    for (; next < rows.length && rows[next].key < (isDirectory ? `${name}/` : name); next++) {
      keepUpTo(at);
      insertRow(rows[next]);
    }
    if (!changes.has(name)) continue;
    const onlyIdChanges = next < rows.length && text.startsWith(rows[next].head, at);
    keepUpTo(onlyIdChanges ? nul + 1 : at);
    if (onlyIdChanges) insert(rows[next++].id, 'hex');
    kept = end;
  }
  keepUpTo(base.length);
  rows.slice(next).forEach(insertRow);
  return { data: data.subarray(0, filled), patch };
}

function sortedRows(changes: TreeChanges): TreeRow[] {
  const rows: TreeRow[] = [];
  for (const [name, entry] of changes) {
    if (!entry) continue;
    const key = entry.mode === 'directory' ? `${name}/` : name;
    rows.push({ key, head: `${OCTAL_MODES[entry.mode]} ${name}\0`, id: entry.id });
  }
  return rows.sort((a, b) => compareBytes(a.key, b.key));
}

/** Early Git wrote 100664, and some tools pad a directory's mode with a zero. `git fsck` lets both pass. */
const TREE_ROW = /(100644|100755|100664|120000|160000|0?40000) ([^\0]+)\0(?!\0{20})[^]{20}/y;

/** Whether the rows have known modes, are in order, and name nothing twice. */
export function isWellFormedTree(data: Buffer): boolean {
  const text = fromBuffer(data);
  const names = new Set<Bytes>();
  let previous = '';
  for (TREE_ROW.lastIndex = 0; TREE_ROW.lastIndex < text.length;) {
    const [, mode, name] = TREE_ROW.exec(text) ?? [];
    const key = mode?.endsWith('40000') ? `${name}/` : name;
    if (!name || key <= previous || names.has(name)) return false;
    names.add(name);
    previous = key;
  }
  return true;
}
