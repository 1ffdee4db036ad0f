// A manifest has a line for each file, sorted by path: the path, NUL, the file's node, and a letter for its mode.
import { toBuffer, type Bytes } from '../../base/bytes.js';
import { matchLength, Patch } from '../../base/content/patch.js';
import type { FileMode } from '../../objects/tree-object.js';
import type { NodeId } from './revision.js';

export interface ManifestEntry {
  node: NodeId;
  mode: FileMode;
}

/** Undefined removes a file. */
export type ManifestChanges = Map<Bytes, ManifestEntry | undefined>;

const NEWLINE = 0x0a;
const FLAGS: Partial<Record<FileMode, string>> = { executable: 'x', symlink: 'l' };
const MODES: Record<string, FileMode | undefined> = { x: 'executable', l: 'symlink' };

export function entryIn(manifest: Buffer, path: Bytes): ManifestEntry | undefined {
  const [start, end] = lineOf(manifest, path, 0);
  return start < end ? parseLine(manifest.toString('latin1', start, end - 1))[1] : undefined;
}

/** Changes whole lines only, since Mercurial reads a manifest's deltas as lines. */
export function editManifest(base: Buffer, changes: ManifestChanges): { text: Buffer; patch: Patch } {
  const pieces: Buffer[] = [];
  const patch = new Patch();
  let done = 0;
  for (const path of [...changes.keys()].sort()) {
    const [start, end] = lineOf(base, path, done);
    const entry = changes.get(path);
    const line = toBuffer(entry ? `${path}\0${entry.node}${FLAGS[entry.mode] ?? ''}\n` : '');
    pieces.push(base.subarray(done, start), line);
    patch.copy(done, start - done);
    patch.insert(line.length);
    done = end;
  }
  patch.copy(done, base.length - done);
  return { text: Buffer.concat([...pieces, base.subarray(done)]), patch };
}

export function diffManifests(before: Buffer, after: Buffer): ManifestChanges {
  const changes: ManifestChanges = new Map();
  const lineAt = (text: Buffer, at: number): Bytes | undefined =>
    at < text.length ? text.toString('latin1', at, text.indexOf(NEWLINE, at)) : undefined;
  for (let [a, b] = [0, 0]; a < before.length || b < after.length;) {
    const shared = before.subarray(a, a + matchLength(before, a, after, b)).lastIndexOf(NEWLINE) + 1;
    const old = lineAt(before, (a += shared));
    const now = lineAt(after, (b += shared));
    if (old !== undefined && (now === undefined || old < now)) {
      const [path] = parseLine(old);
      if (!changes.has(path)) changes.set(path, undefined);
      a += old.length + 1;
    } else if (now !== undefined) {
      changes.set(...parseLine(now));
      b += now.length + 1;
    }
  }
  return changes;
}

function parseLine(line: Bytes): [Bytes, ManifestEntry] {
  const [path, rest] = line.split('\0');
  return [path, { node: rest.slice(0, 40), mode: MODES[rest.slice(40)] ?? 'file' }];
}

/** Where a path's line starts and ends, or twice the place where it would go. */
function lineOf(manifest: Buffer, path: Bytes, low: number): [number, number] {
  for (let high = manifest.length; low < high;) {
    const middle = (low + high) >>> 1;
    const start = middle === 0 ? 0 : manifest.lastIndexOf(NEWLINE, middle - 1) + 1;
    const nul = manifest.indexOf(0, start);
    const found = manifest.toString('latin1', start, nul);
    const end = manifest.indexOf(NEWLINE, nul) + 1;
    if (found === path) return [start, end];
    if (found < path) low = end;
    else high = start;
  }
  return [low, low];
}
