import { notOfTheForm, readMapLines, type MapLine } from './name-map.js';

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

/** Reads the file as git-svn and hgsubversion do. */
export function readAuthorsFile(file: string, encoding?: string): MapLine[] {
  return readMapLines(file, 'authors file', FORM, encoding).map((line) => {
    if (!parseAuthor(line.to)) throw notOfTheForm(file, line.number, FORM);
    return { ...line, from: line.from || '(no author)' };
  });
}
