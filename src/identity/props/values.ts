// Values from revision properties. Anyone can set those, so each is checked, and is undefined unless it is sound.
import { fromText, isText, toText, type Bytes } from '../../base/bytes.js';
import { cleanPath } from '../../base/paths.js';
import { CONFLICT_KINDS, type SentConflict } from '../../clone/state/conflict-record.js';

export function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? { ...value } : {};
}

export function idIn(value: unknown): string | undefined {
  return typeof value === 'string' && /^[0-9a-f]{40}$/.test(value) ? value : undefined;
}

export function integerIn(value: unknown, least: number, most: number): number | undefined {
  return typeof value === 'number' && Number.isInteger(value) && least <= value && value <= most ? value : undefined;
}

/** As `Name <address>`. Mercurial takes any text for an author, and Git does not. */
export function personIn(text: string): string | undefined {
  const line = text.replace(/[\0-\x1f]+/g, ' ');
  const address = /<([^<>]*)>/.exec(line)?.[1] ?? '';
  const name =
    line
      .replace(/ ?<[^<>]*>/, '')
      .replace(/[<>]/g, '')
      .trim() || address;
  return name ? `${name} <${address}>` : undefined;
}

export function soundConflicts(listed: unknown): SentConflict[] {
  return (Array.isArray(listed) ? listed : []).map(fieldsOf).flatMap((entry) => {
    const { path, found, kept } = entry;
    const kind = CONFLICT_KINDS.find((candidate) => candidate === entry.kind);
    if (!kind || !isPath(path) || !isPath(found) || (kept !== 'svn' && kept !== 'local')) return [];
    const count = (value: unknown): number => integerIn(value, 0, 2 ** 37) ?? 0;
    const conflict: SentConflict = {
      kind,
      path,
      found,
      kept,
      suffix: textIn(entry.suffix) || undefined,
      base: idIn(entry.base),
      byLine: entry.byLine === true || undefined,
      localAuthor: textIn(entry.localAuthor),
      svnAuthor: textIn(entry.svnAuthor),
      svnRevision: count(entry.svnRevision),
      localTime: count(entry.localTime),
      svnTime: count(entry.svnTime),
    };
    return [conflict];
  });
}

/** Empty unless the bytes are UTF-8. */
export function textIn(value: unknown): Bytes {
  return typeof value === 'string' && isText(value) && fromText(toText(value)) === value ? value : '';
}

function isPath(value: unknown): value is Bytes {
  const path = textIn(value);
  return path !== '' && cleanPath(path) === path && !path.split('/').includes('..');
}
