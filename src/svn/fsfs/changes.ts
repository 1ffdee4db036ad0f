// The list of paths that a revision changed: two lines for each, and then an empty one.
import type { Bytes } from '../../base/bytes.js';
import { fromBuffer } from '../../base/bytes.js';
import { cleanPath } from '../../base/paths.js';
import type { Revision } from '../editor.js';
import { malformed } from '../errors.js';
import type { ChangedPath } from '../session.js';
import { Filesystem, kindNamed } from './filesystem.js';

export interface StoredChange extends ChangedPath {
  changesText: boolean;
  changesProps: boolean;
}

const CHANGE = /^\S+ (add|delete|replace|modify)(?:-(file|dir))? (true|false) (true|false) (?:true |false )?\/(.*)$/s;
const FIRST_READ = 2048;
const LONGEST_READ = 1024 * 1024;

export function changesOf({ files }: Filesystem, revision: Revision): StoredChange[] {
  const changes: StoredChange[] = [];
  const { file, offset } = files.find(files.idOf(revision, 'changes'));
  const damaged = (): Error => malformed(`The list of changes in r${revision} is damaged`);
  for (let at = offset, length = FIRST_READ; ; length = Math.min(length * 8, LONGEST_READ)) {
    const lines = fromBuffer(file.read(at, at + length)).split('\n');
    const isAtLimit = at + length >= file.size || length === LONGEST_READ;
    let next = 0;
    for (; next + 1 < lines.length; next += 2) {
      if (lines[next] === '' && !files.mayEndChanges(revision, at + 1)) throw damaged();
      if (lines[next] === '') return changes;
      if (next + 2 === lines.length) break;
      const change = parseChange(lines[next], lines[next + 1]);
      if (!change) throw damaged();
      changes.push(change);
      at += lines[next].length + lines[next + 1].length + 2;
    }
    if (next === 0 && isAtLimit) throw damaged();
  }
}

function parseChange(line: Bytes, source: Bytes): StoredChange | undefined {
  const parts = CHANGE.exec(line);
  const from = /^(\d{1,15}) \/(.*)$/s.exec(source);
  if (!parts || (source && !from)) return undefined;
  const action = parts[1] as ChangedPath['action'];
  const isCopy = from && (action === 'add' || action === 'replace');
  return {
    path: cleanPath(parts[5]),
    action,
    kind: parts[2] ? kindNamed(parts[2]) : undefined,
    from: isCopy ? { path: cleanPath(from[2]), revision: Number(from[1]) } : undefined,
    changesText: parts[3] === 'true',
    changesProps: parts[4] === 'true',
  };
}
