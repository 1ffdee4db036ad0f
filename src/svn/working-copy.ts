// The URL that a directory of a Subversion working copy was checked out from. No `svn` is needed.
import fs from 'node:fs';
import path from 'node:path';
import { fromBuffer } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { unlessMissing } from '../base/system/files.js';
import { SqliteFile } from '../base/system/sqlite-file.js';
import { encodePath, looksLikeUrl } from './url.js';

/** The columns that are read, which are the same from Subversion 1.7 on. */
const NODES = { localPath: 1, changeDepth: 2, repository: 4, repositoryPath: 5 };
const REPOSITORY = { root: 1 };

/** Undefined for a directory that is in no working copy. */
export function workingCopyUrl(given: string): string | undefined {
  const directory = fs.realpathSync.native(given);
  let root = directory;
  for (; !['wc.db', 'entries'].some((name) => fs.existsSync(path.join(root, '.svn', name))); root = path.dirname(root))
    if (root === path.dirname(root)) return undefined;
  const inner = path.relative(root, directory).replaceAll(path.sep, '/');
  try {
    const descriptor = unlessMissing(() => fs.openSync(path.join(root, '.svn', 'wc.db'), 'r'));
    const url = descriptor === undefined ? urlInEntries(root, inner) : urlInDatabase(descriptor, inner);
    if (url !== undefined && !looksLikeUrl(url)) throw new RangeError('it names no URL');
    if (url !== undefined) return url;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const message = `The working copy at ${root} cannot be read: ${error.message}.`;
    throw new BridgeError('bad-data', message, 'Give its URL instead; `svn info` may show it.');
  }
  throw new BridgeError(
    'usage',
    `${given} is in the working copy at ${root}, but not in Subversion.`,
    'Give a directory that is committed, or a URL.',
  );
}

function urlInDatabase(descriptor: number, inner: string): string | undefined {
  try {
    const file = new SqliteFile(descriptor);
    const wanted = inner.normalize();
    const node = file.find(
      'NODES',
      ({ cells }) => cells[NODES.changeDepth] === 0 && cells[NODES.localPath]?.toString().normalize() === wanted,
    );
    if (!node) return undefined;
    const root = file.find('REPOSITORY', ({ id }) => id === node.cells[NODES.repository])?.cells[REPOSITORY.root];
    const place = node.cells[NODES.repositoryPath];
    if (!(root instanceof Buffer && place instanceof Buffer)) throw new RangeError('it names no URL');
    return [root.toString(), encodePath(fromBuffer(place))].filter(Boolean).join('/');
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Up to Subversion 1.6 every directory has a list of entries, with itself first: lines, or before 1.4 XML. */
function urlInEntries(directory: string, inner: string): string | undefined {
  if (inner) return undefined;
  const text = fs.readFileSync(path.join(directory, '.svn', 'entries'), 'utf8');
  if (!text.startsWith('<')) return text.split('\n', 5).at(4) ?? '';
  return (/\surl="([^"]*)"/.exec(text)?.[1] ?? '').replaceAll('&apos;', "'").replaceAll('&amp;', '&');
}
