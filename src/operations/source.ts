import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { toText } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { splitPath } from '../base/paths.js';
import { unlessMissing } from '../base/system/files.js';
import { dumpFile, dumpStream, type DumpSource } from '../svn/dump/source.js';
import { looksLikeUrl, parseUrl } from '../svn/url.js';
import { workingCopyUrl } from '../svn/working-copy.js';

/** What a SOURCE argument stands for: one of `url` and `dump`. */
export interface Source {
  url?: string;
  dump?: DumpSource;
  /** What a clone of it would be called. */
  name?: string;
}

/** Relative paths start at `directory`. What has to be read twice from a pipe is kept in `scratch`. */
export function sourceAt(argument: string, directory: string, scratch?: string): Source {
  if (looksLikeUrl(argument)) return urlSource(argument);
  const file = path.resolve(directory, argument);
  const stat = unlessMissing(() => fs.statSync(file));
  if (!stat)
    throw new BridgeError(
      'usage',
      `${argument} is neither a URL nor a file.`,
      'Give a URL such as svn://host/repository, a working copy, or a dump file.',
    );
  if (stat.isDirectory()) return directorySource(file);
  return {
    dump: stat.isFile() ? dumpFile(file) : dumpStream(file, fs.createReadStream(file), scratch),
    name: path.basename(file).replace(/(\.(svn)?dump|\.dmp|\.svn)?(\.(gz|xz|bz2|zstd?|zip))*$/, ''),
  };
}

function urlSource(url: string): Source {
  const { path: inside, host } = parseUrl(url);
  const names = splitPath(inside).map(toText);
  return { url, name: names.at(names.length > 1 && names.at(-1) === 'trunk' ? -2 : -1) ?? host };
}

/** A repository, which may itself lie in a working copy; or a directory of a working copy. */
function directorySource(directory: string): Source {
  const isRepository = ['format', 'db/uuid'].every((name) => fs.existsSync(path.join(directory, name)));
  const url = isRepository ? undefined : workingCopyUrl(directory);
  return url ? urlSource(url) : { url: pathToFileURL(directory).href, name: path.basename(directory) };
}
