// All properties of a commit share one HTTP request, which Apache refuses from about 700 kB on. svnsync to an HTTP mirror
// stops for good at a binary value. So every value but the log is ASCII, and together they stay within one limit.
import { fromText, percentEncode, type Bytes } from '../../base/bytes.js';
import type { SentConflict } from '../../clone/state/conflict-record.js';
import type { CarriedPart } from '../../clone/state/timeline.js';
import type { Props } from '../../svn/editor.js';
import type { Commit, CommitId } from '../../vcs/commit.js';
import type { Fingerprint } from '../../vcs/origin.js';
import { cutIntoParts } from '../carrying/parts.js';
import { encodeRecord, type CommitRecord } from './commit-record.js';
import { MOST_COVERED, PROP } from './names.js';

const MOST_BYTES = 600_000;
const LONGEST_LOG = 200_000;
const LARGEST_RECORD = 250_000;
/** What the objects leave for the properties that earlier releases read. */
const KEPT_FREE = 10_000;
const NOT_ASCII = /[^\n\x20-\x7e]/g;

/** What a revision says about the commits in it. */
export interface SentContents {
  token: string;
  log: string;
  author: string;
  commit: Commit;
  /** That of `commit`. */
  origin?: Fingerprint;
  covered: CommitId[];
  coveredOrigins: Fingerprint[];
  conflicts: SentConflict[];
  rebase: boolean;
}

export interface Carried {
  record?: CommitRecord;
  objects?: Buffer;
}

export interface WrittenProps {
  props: Props;
  /** Those that must be in earlier revisions. */
  parts: CarriedPart[];
  /** How many conflicts the properties have no room for. */
  unlisted: number;
}

/** Takes properties for as long as there is room. */
class Budget {
  readonly props: Props = new Map();
  private room = MOST_BYTES;

  constructor(token: string, log: string) {
    this.put('svn:log', fromText(fittedLog(log)));
    this.put(PROP.token, token);
  }

  put(name: Bytes, value: string, keptFree = 0): boolean {
    const size = name.length + sizeInXml(value);
    if (size + keptFree > this.room) return false;
    this.props.set(name, value);
    this.room -= size;
    return true;
  }

  /** Puts as many of the last entries as fit, and gives their number. */
  putList<T>(name: Bytes, entries: T[], encode: (entries: T[]) => string, keptFree = 0): number {
    let count = entries.length;
    while (count > 0 && !this.put(name, encode(entries.slice(-count)), keptFree)) count = Math.floor(count * 0.75);
    return count;
  }
}

export function writeSentProps(contents: SentContents, { record, objects }: Carried): WrittenProps {
  const { token, log, author, commit, conflicts } = contents;
  const budget = new Budget(token, log);
  budget.put(PROP.commit, commit.id);
  budget.put(PROP.author, percentEncode(fromText(author.slice(0, 1000)), NOT_ASCII));
  if (contents.rebase && isAscii(author)) budget.put(PROP.rebased, 'yes');
  const listed = record ? putRecord(budget, record, conflicts) : 0;
  const parts = objects ? putObjects(budget, objects) : [];

  const hasHeader = isAscii(commit.raw.header) && budget.put(PROP.header, commit.raw.header);
  if (hasHeader && commit.raw.message !== `${budget.props.get('svn:log')}\n`)
    budget.put(PROP.message, btoa(commit.raw.message));
  const asJson = (some: SentConflict[]): string =>
    JSON.stringify(some).replace(NOT_ASCII, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const listedPlainly = budget.putList(PROP.conflicts, conflicts, asJson, KEPT_FREE);
  const origins = [...contents.coveredOrigins, ...(!hasHeader && contents.origin ? [contents.origin] : [])];
  const keys = origins.map(({ key, isCopy }) => (isCopy ? `${key}+` : key));
  budget.putList(PROP.covers, contents.covered.slice(-MOST_COVERED), (ids) => ids.join('\n'));
  budget.putList(PROP.origins, keys.slice(-MOST_COVERED), (some) => some.join('\n'));
  return { props: budget.props, parts, unlisted: conflicts.length - (record ? listed : listedPlainly) };
}

/** For the making of a branch or tag. Objects that do not fit are left out. */
export function writeCopyProps(token: string, log: string, commit: CommitId, { record, objects }: Carried): Props {
  const budget = new Budget(token, log);
  budget.put(PROP.copy, commit);
  if (record) budget.put(PROP.record, encodeRecord(record));
  if (objects) budget.put(PROP.objects, objects.toString('base64'));
  return budget.props;
}

/** `log` must be short. */
export function writePartProps(token: string, log: string, { id, data }: CarriedPart): Props {
  return new Budget(token, log).props.set(PROP.part, `${id} ${data}`);
}

/** Whether the properties that earlier releases read can hold a commit's header. */
export function isAscii(text: string): boolean {
  return text.search(NOT_ASCII) < 0;
}

/** A log as Subversion gets it. */
export function fittedLog(log: string): string {
  let fitted = log;
  while (sizeInXml(fromText(fitted)) > LONGEST_LOG)
    fitted = fitted.slice(0, fitted.length * 0.8).replace(/[\ud800-\udbff]$/, '');
  return fitted === log ? log : `${fitted}\n\n[The rest is too long for a log.]`;
}

/** Gives the number of conflicts that it has room for. */
function putRecord(budget: Budget, record: CommitRecord, conflicts: SentConflict[]): number {
  for (let count = conflicts.length; ; count = Math.floor(count * 0.75)) {
    const encoded = encodeRecord({ ...record, conflicts: conflicts.slice(0, count) });
    if (encoded.length > LARGEST_RECORD && count > 0) continue;
    budget.put(PROP.record, encoded);
    return count;
  }
}

function putObjects(budget: Budget, objects: Buffer): CarriedPart[] {
  if (objects.length < MOST_BYTES && budget.put(PROP.objects, objects.toString('base64'), KEPT_FREE)) return [];
  const { key, parts } = cutIntoParts(objects);
  budget.put(PROP.objects, `parts ${parts.length} ${key}`);
  return parts;
}

/** At worst. A value that XML cannot hold goes in base64. */
function sizeInXml(value: Bytes): number {
  const escaped = value.length + 5 * (value.match(/[&<>"'\r]/g)?.length ?? 0);
  return /[\0-\x08\x0b\x0c\x0e-\x1f]/.test(value) ? Math.max(escaped, value.length * 1.4) : escaped;
}
