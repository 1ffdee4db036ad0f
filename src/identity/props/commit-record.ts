// What a revision says of the commit that it stands for. The sender decides it, so that every clone makes the same one.
import { hash } from 'node:crypto';
import { deflateRawSync } from 'node:zlib';
import { fromText, type Bytes } from '../../base/bytes.js';
import { DEFAULT_ENCODING } from '../../base/text/encodings.js';
import { parseJson } from '../../base/text/json.js';
import type { SentConflict } from '../../clone/state/conflict-record.js';
import type { Translation } from '../../clone/state/head.js';
import { logMessageOf, offsetAt } from '../../clone/translate/stamp.js';
import type { ObjectId } from '../../objects/object.js';
import type { CommitId, Stamp } from '../../vcs/commit.js';
import { VCS_KINDS, type Vcs } from '../../vcs/target.js';
import { inflated } from '../carrying/items.js';
import { fieldsOf, idIn, integerIn, personIn, soundConflicts, textIn } from './values.js';

const LARGEST_RECORD = 64 * 2 ** 20;
/** Mercurial's limits, which are the narrower. */
const LATEST_TIME = 2 ** 31 - 1;
const OFFSETS = { least: -12 * 60, most: 14 * 60 };

export interface CommitRecord {
  vcs: Vcs;
  /** The commit that was pushed. */
  head: CommitId;
  /** The sender's branch for trunk, in a revision of trunk, unless it has the usual name. */
  trunkName?: Bytes;
  /** The tag object that was pushed. */
  tag?: string;
  /** The commit for the branch's revision before, and the tree that the sender expects of this one, without externals. */
  base?: CommitId;
  tree?: ObjectId;
  /** Set where the head takes the place of the commit for an empty trunk. */
  replacesBase?: boolean;
  /** Set where the head is left behind, unless it is itself the revision's commit. */
  rebase?: boolean;
  /** The real author, date and message, for a commit that is made from the revision's tree. */
  stamp?: Stamp;
  /** The date of that commit, if it merges the head. */
  sentAt?: number;
  /** Digests of the log as it was sent, and of the sender's filter. */
  log?: string;
  filter?: string;
  conflicts?: SentConflict[];
}

export function encodeRecord(record: CommitRecord): string {
  return deflateRawSync(JSON.stringify(record)).toString('base64');
}

export function decodeRecord(value: Bytes): CommitRecord | undefined {
  const fields = fieldsOf(parseJson(inflated(Buffer.from(value, 'base64'), LARGEST_RECORD)?.toString() ?? ''));
  const vcs = VCS_KINDS.find((kind) => kind === fields.vcs);
  const head = idIn(fields.head);
  if (!vcs || !head) return undefined;
  return {
    vcs,
    head,
    tag: idIn(fields.tag),
    trunkName: textIn(fields.trunkName).slice(0, 1000) || undefined,
    base: idIn(fields.base),
    tree: idIn(fields.tree),
    replacesBase: fields.replacesBase === true,
    rebase: fields.rebase === true,
    stamp: stampIn(fields.stamp),
    sentAt: integerIn(fields.sentAt, 0, LATEST_TIME),
    log: idIn(fields.log),
    filter: idIn(fields.filter),
    conflicts: soundConflicts(fields.conflicts),
  };
}

/** Line endings and other white space do not count, since servers and editors change them. */
export function digestOfLog(log: string): string {
  return hash('sha1', log.replace(/\s+/g, ''));
}

export function digestOfFilter({ paths }: Translation): string | undefined {
  return paths && hash('sha1', JSON.stringify(paths));
}

export function stampIn(value: unknown): Stamp | undefined {
  const { author, time, offset, message } = fieldsOf(value);
  const person = typeof author === 'string' ? personIn(author) : undefined;
  if (!person || typeof message !== 'string') return undefined;
  const seconds = integerIn(time, 0, LATEST_TIME) ?? 0;
  const minutes = integerIn(offset, OFFSETS.least, OFFSETS.most) ?? 0;
  const text = logMessageOf(new Map([['svn:log', fromText(message)]]), DEFAULT_ENCODING);
  return { author: person, time: seconds, offset: offsetAt(seconds, () => minutes), message: text };
}
