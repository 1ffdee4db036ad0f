import type { Bytes } from '../../base/bytes.js';
import { nameOf } from '../../base/paths.js';
import { clockOf, humanDate } from '../../base/text/time-zone.js';
import { keywordsIn } from '../../clone/translate/keywords.js';
import { secondsOf } from '../../clone/translate/stamp.js';
import type { CopySource } from '../../svn/editor.js';
import type { Session } from '../../svn/session.js';
import { encodePath } from '../../svn/url.js';
import type { LastChange } from '../changes.js';

// The values of keywords, as the Subversion client writes them.

/** `path` is from the repository's root, whose URL is `root`. */
export function keywordValues(
  property: Bytes,
  file: { root: string; path: Bytes },
  change: LastChange,
): [Bytes, Bytes][] {
  const time = secondsOf(change.date);
  const letters: Record<string, Bytes | undefined> = {
    a: change.author,
    b: nameOf(file.path),
    d: time === undefined ? '' : `${clockOf(time)}Z`,
    D: time === undefined ? '' : humanDate(time),
    P: file.path,
    r: String(change.revision),
    R: file.root,
    u: `${file.root}/${encodePath(file.path)}`,
    _: ' ',
    '%': '%',
  };
  const fill = (format: Bytes): Bytes => format.replace(/%(.)/gs, (whole, letter: string) => letters[letter] ?? whole);
  letters.I = fill('%b %r %d %a');
  letters.H = fill('%u %r %d %a');
  // In a format of one's own, %H has the path where $Header$ has the URL.
  const ownHeader = (format: Bytes): Bytes => format.replace(/%./gs, (code) => (code === '%H' ? '%P %r %d %a' : code));
  return [...keywordsIn(property)].map(([name, format]) => [
    name,
    fill(name === 'Header' ? format : ownHeader(format)),
  ]);
}

/** For a file that the clone does not hold. */
export async function keywordsAt(session: Session, place: CopySource, property: Bytes): Promise<Map<Bytes, Bytes>> {
  const { revision, author = '', date = '' } = (await session.stat(place.path, place.revision))!;
  return new Map(keywordValues(property, { root: session.info.rootUrl, path: place.path }, { revision, author, date }));
}
