import { badLine, readSavedFile } from './saved-file.js';

export interface AuthorEntry {
  name: string;
  /** Undefined where the line gives a bare name. */
  email?: string;
}

/** Reads lines of `user = Name <address>`, as git-svn and hgsubversion do. A later line for a user wins. */
export function readAuthorsFile(file: string): Map<string, AuthorEntry> {
  const authors = new Map<string, AuthorEntry>();
  for (const [index, raw] of readSavedFile(file, 'authors file').split('\n').entries()) {
    const line = raw.replace(/^\ufeff/, '').trim();
    if (line === '' || line.startsWith('#') || line.startsWith(';')) continue;
    // A user may hold "=", as the subject of a certificate does; " = " or else the last "=" before the address ends it.
    const address = line.includes('<') ? line.lastIndexOf('<') : line.length;
    const spaced = line.search(/\s=|=\s/);
    const equals = spaced >= 0 && spaced < address ? line.indexOf('=', spaced) : line.lastIndexOf('=', address);
    const person = /^([^<>]*?)(?:<([^<>]*)>)?(?:\s+#.*|(?<=>)#.*)?$/.exec(line.slice(equals + 1).replace(/\s+/g, ' '));
    const [user, name, email] = [line.slice(0, equals).trim(), person?.[1].trim(), person?.[2]?.trim()];
    if (equals < 0 || !person || (!name && !email)) {
      throw badLine(
        file,
        index + 1,
        'this is not a line of the form `user = Name <address>`',
        'Correct it, or put # before it.',
      );
    }
    authors.set((user || '(no author)').normalize(), { name: name || user, email });
  }
  return authors;
}
