// Finds a repository on disk, and what its format is. Subversion describes it in libsvn_fs_fs/structure.
import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { isText, toText } from '../../base/bytes.js';
import { ancestorsOf, relativeTo } from '../../base/paths.js';
import { readable } from '../../base/system/files.js';
import { parseProps } from '../dump/records.js';
import type { Props, Revision } from '../editor.js';
import { malformed } from '../errors.js';
import type { RepositoryInfo } from '../session.js';
import type { SvnUrl } from '../url.js';
import { formatUrl } from '../url.js';

/** A repository that can be read directly. It is plain data, so that another thread can open it too. */
export interface FsfsPlace {
  /** The directory `db`. */
  directory: string;
  /** How many revisions share a directory; 0 if all do. */
  shardSize: number;
  /** Whether items are found through an index, and not by their offsets. */
  isIndexed: boolean;
}

/** Format 5 was never released. */
const KNOWN_FORMAT = /^[1-46-8]\n(?:layout (?:linear|sharded ([1-9]\d*))\n)?(?:addressing (physical|logical)\n)?$/;

/** Undefined where a URL does not lead into a repository of a known format. */
export function findRepository(url: SvnUrl): { place: FsfsPlace; info: RepositoryInfo } | undefined {
  if (!/^(localhost)?$/i.test(url.host)) return undefined;
  const onDisk = (inner: Bytes): string => (process.platform === 'win32' ? '' : '/') + toText(inner);
  const isRepository = (inner: Bytes): boolean =>
    isText(inner) && ['format', 'db'].every((name) => fs.existsSync(path.join(onDisk(inner), name)));
  const root = [...ancestorsOf(url.path), url.path].findLast(isRepository);
  if (root === undefined) return undefined;

  const read = (name: string): string => readable(path.join(onDisk(root), name))?.toString('latin1') ?? '';
  const format = KNOWN_FORMAT.exec(read('db/format'));
  const uuid = /^([!-~]+)\n/.exec(read('db/uuid'))?.[1];
  if (!format || !uuid || !/^[35]\n/.test(read('format')) || read('db/fs-type').trim() !== 'fsfs') return undefined;
  return {
    place: {
      directory: path.join(onDisk(root), 'db'),
      shardSize: Number(format[1] ?? 0),
      isIndexed: format[2] === 'logical',
    },
    info: { uuid, rootUrl: formatUrl({ ...url, path: root }), path: relativeTo(url.path, root) },
  };
}

export function youngestIn({ directory }: FsfsPlace): Revision {
  const youngest = /^\d{1,15}(?=\s)/.exec(fs.readFileSync(path.join(directory, 'current'), 'latin1'));
  if (!youngest) throw malformed('The file db/current names no revision');
  return Number(youngest[0]);
}

/** Where a revision is kept until its shard is packed. */
export function looseFile(place: FsfsPlace, kind: 'revs' | 'revprops', revision: Revision): string {
  const shard = place.shardSize > 0 ? `${Math.floor(revision / place.shardSize)}/` : '';
  return `${place.directory}/${kind}/${shard}${revision}`;
}

/** The directory of a packed shard, and the shard's first revision. */
export function packOf(
  place: FsfsPlace,
  kind: 'revs' | 'revprops',
  revision: Revision,
): { directory: string; first: Revision } {
  if (place.shardSize === 0) throw malformed(`The file of r${revision} is missing from db/${kind}`);
  const shard = Math.floor(revision / place.shardSize);
  return { directory: `${place.directory}/${kind}/${shard}.pack`, first: shard * place.shardSize };
}

/** A list of counted names and values, as properties and directories are stored. */
export function parseHash(data: Buffer): Props {
  const parsed = parseProps(data, 0, 'END');
  if (!parsed) throw malformed('A list of properties or entries is cut short');
  for (const [name, value] of parsed.props) if (value === undefined) parsed.props.delete(name);
  return parsed.props as Props;
}
