// Files of `from = to` lines: the authors files of git-svn and hgsubversion, and the branchmap of the latter.
import { messageOf, type BridgeError } from '../../base/errors.js';
import { badLine, readSavedFile } from './saved-file.js';

export interface MapLine {
  number: number;
  from: string;
  to: string;
  /** Present after `re:` or `glob:`, or below a line `syntax: re` or `syntax: glob`. */
  pattern?: RegExp;
}

/** A file, or the lines that it would have. */
export type LineSource = string | string[];

/** The lines that say something, with their numbers. */
export function* meaningfulLines(source: LineSource, what: string, encoding?: string): Generator<[number, string]> {
  const lines = typeof source === 'string' ? readSavedFile(source, what, encoding).split('\n') : source;
  for (const [index, raw] of lines.entries()) {
    const line = raw
      .replace(/^\ufeff/, '')
      .replace(/(?<=^|[\s>])#.*/, '')
      .replaceAll('\\#', '#')
      .trim();
    if (line !== '' && !line.startsWith(';')) yield [index + 1, line];
  }
}

/** The lines that say something, in a form that reads the same again. */
export function linesToShare(source: LineSource, what: string, encoding?: string): string[] {
  return Array.from(meaningfulLines(source, what, encoding), ([, line]) => line.replaceAll('#', '\\#'));
}

export function readMapLines(file: LineSource, what: string, form: string, encoding?: string): MapLine[] {
  const lines: MapLine[] = [];
  let syntax: string | undefined;
  for (const [number, text] of meaningfulLines(file, what, encoding)) {
    if (text.startsWith('syntax:')) {
      syntax = /^syntax:\s*(re|glob)$/.exec(text)?.[1];
      continue;
    }
    const [, kind = syntax, line] = /^(?:(re|glob):)?(.*)$/s.exec(text)!;
    // A key may hold "=", as the subject of a certificate does; " = " or else the last "=" before an address ends it.
    const address = line.includes('<') ? line.lastIndexOf('<') : line.length;
    const spaced = line.search(/\s=|=\s/);
    const equals = spaced >= 0 && spaced < address ? line.indexOf('=', spaced) : line.lastIndexOf('=', address);
    if (equals < 0) throw notOfTheForm(file, number, form);
    const from = line.slice(0, equals).trim().normalize();
    const to = line.slice(equals + 1).trim();
    try {
      const source =
        kind === 'glob'
          ? from
              .replace(/[^\w*]/gu, (character) => (character < '\x80' ? `\\${character}` : character))
              .replaceAll('*', '.*')
          : from;
      lines.push({ number, from, to, pattern: kind ? new RegExp(source) : undefined });
    } catch (error) {
      throw badLine(file, number, messageOf(error), 'Correct the pattern.');
    }
  }
  return lines;
}

/** Looks a name up: the last line for exactly that name, or else the first pattern that finds it. `\1` is its group. */
export function lookupIn(lines: MapLine[], { ignoreCase = false } = {}): (name: string) => string | undefined {
  const plain = lines.filter(({ pattern }) => !pattern);
  const exact = new Map(plain.map(({ from, to }) => [from, to]));
  const spellings = new Map(ignoreCase ? plain.map(({ from }) => [from.toLowerCase(), from]) : []);
  const patterns = lines.flatMap(({ pattern, to }) =>
    pattern ? [{ pattern: new RegExp(pattern, ignoreCase ? 'i' : ''), to }] : [],
  );
  return (given) => {
    const typed = given.normalize();
    const name = exact.has(typed) ? typed : (spellings.get(typed.toLowerCase()) ?? typed);
    const line = exact.has(name) ? undefined : patterns.find(({ pattern }) => pattern.test(name));
    return line
      ? name.replace(line.pattern, line.to.replaceAll('$', '$$$$').replace(/\\(\d)/g, '$$$1'))
      : exact.get(name);
  };
}

export function notOfTheForm(file: LineSource, line: number, form: string): BridgeError {
  return badLine(file, line, `this is not a line of the form \`${form}\``, 'Correct it, or put # before it.');
}
