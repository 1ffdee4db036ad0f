import { notOfTheForm, readMapLines, type LineSource, type MapLine } from './name-map.js';

const FORM = 'user = Name <address>';

export interface AuthorEntry {
  name: string;
  /** Undefined for a bare name. */
  email?: string;
}

export function parseAuthor(text: string): AuthorEntry | undefined {
  const parts = /^([^<>]*)(?:<([^<>]*)>)?$/.exec(text.replace(/\s+/g, ' ').trim());
  const name = parts?.[1].trim() ?? '';
  const email = parts?.[2]?.trim();
  return name || email ? { name, email } : undefined;
}

/** What the file's own syntax, or a terminal, would take for more than a name. */
const NOT_PLAIN = /^(;|re:|glob:|syntax:)|[<\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]|(^|\s)=|=(\s|$)/;
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

/** A line that is read back as this user, and no other. A name that cannot stand there as it is becomes a pattern. */
export function authorLine({ username, name, email }: Required<AuthorEntry> & { username: string }): string {
  const bare = (text: string): string => text.replace(UNPRINTABLE, ' ').replace(/[<>]/g, '');
  const person = `${bare(name)} <${bare(email)}>`;
  if (!NOT_PLAIN.test(username)) return `${username} = ${person}`.replaceAll('#', '\\#');
  const escaped = username
    .normalize()
    .replace(/\W/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `re:^${escaped}$ = ${person.replaceAll('\\', '_')}`.replaceAll('#', '\\#');
}

/** Reads the file as git-svn and hgsubversion do. */
export function readAuthorsFile(file: LineSource, encoding?: string): MapLine[] {
  return readMapLines(file, 'authors file', FORM, encoding).map((line) => {
    if (!parseAuthor(line.to)) throw notOfTheForm(file, line.number, FORM);
    return { ...line, from: line.from || '(no author)' };
  });
}
