import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { toText } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { unlessMissing } from '../base/files.js';
import { splitPath } from '../base/paths.js';
import { dumpFile, dumpStream, type DumpSource } from '../svn/dump/source.js';
import { looksLikeUrl, parseUrl } from '../svn/url.js';

/** What a SOURCE argument stands for: one of `url` and `dump`. */
export interface Source {
  url?: string;
  dump?: DumpSource;
  /** What a clone of it would be called. */
  name?: string;
}

/** Relative paths start at `directory`. What has to be read twice from a pipe is kept in `scratch`. */
export function sourceAt(argument: string, directory: string, scratch?: string): Source {
  if (looksLikeUrl(argument)) {
    const { path: inside, host } = parseUrl(argument);
    const names = splitPath(inside).map(toText);
    return { url: argument, name: names.at(names.length > 1 && names.at(-1) === 'trunk' ? -2 : -1) ?? host };
  }
  const file = path.resolve(directory, argument);
  const stat = unlessMissing(() => fs.statSync(file));
  if (!stat)
    throw new BridgeError(
      'usage',
      `${argument} is neither a URL nor a file.`,
      'Give a URL such as svn://host/repository, or a dump file.',
    );
  if (stat.isDirectory()) return { url: pathToFileURL(file).href, name: path.basename(file) };
  return {
    dump: stat.isFile() ? dumpFile(file) : dumpStream(file, fs.createReadStream(file), scratch),
    name: path.basename(file).replace(/(\.(svn)?dump|\.dmp|\.svn)?(\.gz)?$/, ''),
  };
}
