// One line of svn:externals: `DIR [-r N] URL`, or `[-r N] URL[@PEG] DIR`, where the URL may be relative.
import { type Bytes, fromText, percentDecode, toText } from '../base/bytes.js';
import { BridgeError, hasCode } from '../base/errors.js';
import { joinPath, splitPath } from '../base/paths.js';
import { parseDate } from './dates.js';
import { formatUrl, looksLikeUrl, parseUrl } from './url.js';
import { splitWords } from './words.js';

export interface External {
  /** From the directory that has the property. */
  directory: string;
  url: string;
  /** A number or `{date}`. Undefined stands for the newest. */
  revision?: string;
  peg?: string;
}

const ANY_URL = 'svn://host/repository';
const REVISION = /^(?:r?(\d+)|(\{.+\}))$/;

/** Undefined for a comment or an empty line. Throws where Subversion would. */
export function parseExternal(line: string): External | undefined {
  if (/^\s*(#|$)/.test(line)) return undefined;
  const words = splitWords(line);
  const at = words.slice(0, 2).findIndex((word) => word.startsWith('-r'));
  const pinned =
    at < 0
      ? undefined
      : words
          .splice(at, words[at] === '-r' ? 2 : 1)
          .join('')
          .slice('-r'.length);
  const revision = REVISION.exec(pinned ?? '')
    ?.slice(1)
    .find(Boolean);
  const isOld = at === 1 || (at < 0 && !looksLikeUrl(words[0]) && looksLikeUrl(words[1] ?? ''));
  const [source, directory] = isOld ? words.toReversed() : words;
  if (words.length !== 2 || (at >= 0 && !revision) || looksLikeUrl(directory))
    throw badExternal('it is not of the form `[-r N] URL[@PEG] DIRECTORY`');
  const names = directory.split('/').filter((name) => name !== '' && name !== '.');
  if (names.length === 0 || /^([/\\]|[a-z]:)|(^|[/\\])\.\.($|[/\\])/i.test(directory))
    throw badExternal('its target is outside the tree');
  const [, url, suffix = ''] = (isOld ? undefined : /^(.*)@([^/]*)$/s.exec(source)) ?? ['', source];
  const peg = looksLikeUrl(url) && /^%7B.*%7D$/i.test(suffix) ? percentDecode(suffix) : suffix;
  if (!/^(HEAD)?$/i.test(peg) && !REVISION.test(peg)) throw badExternal(`@${peg} is not a revision`);
  const pegged = isOld ? revision : REVISION.exec(peg)?.slice(1).find(Boolean);
  const badDate = [revision, pegged].find((given) => given?.startsWith('{') && !parseDate(given.slice(1, -1)));
  if (badDate) throw badExternal(`${badDate} is not a date that Subversion reads`);
  return { directory: names.join('/'), url, revision: revision ?? pegged, peg: pegged };
}

/** Where the externals that directories define are checked out. A line that cannot be read defines none. */
export function externalTargets(values: Iterable<[Bytes, Bytes]>): Bytes[] {
  return [...values].flatMap(([dir, value]) =>
    value.split('\n').flatMap((line) => {
      try {
        const external = parseExternal(toText(line));
        return external ? [joinPath(dir, fromText(external.directory))] : [];
      } catch (error) {
        if (hasCode(error, 'usage')) return [];
        throw error;
      }
    }),
  );
}

/** Resolves `../`, `^/`, `//` and `/`, given the URLs of the directory that has the property and of its repository. */
export function resolveExternal(url: string, owner: string, root: string): string {
  if (looksLikeUrl(url)) return formatUrl(parseUrl(url));
  if (url.startsWith('//')) return formatUrl(parseUrl(`${parseUrl(root).scheme}:${url}`));
  if (!/^(\.\.\/|\^\/|\/)/.test(`${url}/`)) throw badExternal(`${url} is not a URL`);
  const base = parseUrl(url.startsWith('..') ? owner : root);
  const names = url.startsWith('/') ? [] : splitPath(base.path);
  for (const name of splitPath(percentDecode(fromText(url.replace(/^\^/, ''))))) {
    if (name === '..') names.pop();
    else if (name !== '.') names.push(name);
  }
  return formatUrl({ ...base, path: names.join('/') });
}

/** The server takes any value, but one bad line breaks everyone's checkout. The lines of an `old` value may stay. */
export function problemWithExternals(value: Bytes, old: Bytes = ''): string | undefined {
  const known = new Set(old.split('\n'));
  const targets = new Set<string>();
  for (const line of value.split('\n')) {
    try {
      const external = parseExternal(toText(line));
      if (external) resolveExternal(external.url, ANY_URL, ANY_URL);
      if (external && targets.size === targets.add(external.directory).size)
        throw badExternal('its target is named twice');
    } catch (error) {
      if (!hasCode(error, 'usage')) throw error;
      if (!known.has(line)) return `the line "${toText(line)}", but ${error.message}`;
    }
  }
  return undefined;
}

function badExternal(problem: string): BridgeError {
  return new BridgeError('usage', problem, 'Correct the definition.');
}
