import { fromBuffer, percentDecode, toText, type Bytes } from '../../base/bytes.js';
import { parseJson } from '../../base/text/json.js';
import type { SentConflict } from '../../clone/state/conflict-record.js';
import type { CarriedPart } from '../../clone/state/timeline.js';
import { secondsOf } from '../../clone/translate/stamp.js';
import type { Props } from '../../svn/editor.js';
import type { CommitId, RawCommit, Stamp } from '../../vcs/commit.js';
import type { Fingerprint } from '../../vcs/origin.js';
import { decodeRecord, stampIn, type CommitRecord } from './commit-record.js';
import { MOST_COVERED, PROP } from './names.js';
import { idIn, personIn, soundConflicts, textIn } from './values.js';

/** What a bridge has recorded on a revision. All of it is undefined for one that no bridge sent. */
export interface BridgeProps {
  token?: string;
  sent?: SentProps;
  /** The commit that a branch or tag was made for. */
  copied?: CommitId;
  record?: CommitRecord;
  /** Whether there is a record that cannot be read. */
  isDamaged?: boolean;
  /** The objects in base64, or where to find their parts. */
  objects?: string | { key: string; count: number };
  part?: CarriedPart;
}

export interface SentProps {
  commit: CommitId;
  covers: CommitId[];
  /** Of the covered commits, and of the last if `raw` lacks its header. */
  coveredOrigins: Fingerprint[];
  raw: RawCommit;
  conflicts: SentConflict[];
  /** The author of a commit that was rebased. */
  rebasedAuthor?: string;
  /** The real author, date and message, for a clone that cannot have the commit itself. */
  stamp?: Stamp;
}

const PLAIN: BridgeProps = {};
const read = new WeakMap<Props, BridgeProps>();

export function bridgePropsIn(props: Props): BridgeProps {
  if (!props.has(PROP.token) && !props.has(PROP.commit) && !props.has(PROP.copy)) return PLAIN;
  const known = read.get(props) ?? parse(props);
  read.set(props, known);
  return known;
}

function parse(props: Props): BridgeProps {
  const encoded = props.get(PROP.record);
  const record = encoded === undefined ? undefined : decodeRecord(encoded);
  const objects = props.get(PROP.objects);
  const parts = /^parts (\d{1,3}) ([0-9a-f]{64})$/.exec(objects ?? '');
  const part = /^([0-9a-f]{32}) ([\w+/=]+)$/.exec(props.get(PROP.part) ?? '');
  return {
    token: props.get(PROP.token),
    sent: sentPropsIn(props, record),
    copied: idIn(props.get(PROP.copy)),
    record,
    isDamaged: encoded !== undefined && !record,
    objects: parts ? { count: Number(parts[1]), key: parts[2] } : objects,
    part: part ? { id: part[1], data: part[2] } : undefined,
  };
}

function sentPropsIn(props: Props, record: CommitRecord | undefined): SentProps | undefined {
  const text = (name: Bytes): Bytes => props.get(name) ?? '';
  const commit = idIn(text(PROP.commit));
  if (!commit) return undefined;
  const message = props.has(PROP.message)
    ? fromBuffer(Buffer.from(text(PROP.message), 'base64'))
    : `${text('svn:log')}\n`;
  const origins = (text(PROP.origins).match(/^[0-9a-f]{16}\+?$/gm) ?? []).slice(-MOST_COVERED);
  const covers = text(PROP.covers).match(/[0-9a-f]{40}/g) ?? [];
  const conflicts = record?.conflicts ?? soundConflicts(parseJson(text(PROP.conflicts)));
  const author = toText(textIn(text(PROP.author).replace(/%[89A-F][0-9A-F]/g, percentDecode)));
  const words = toText(covers.length + conflicts.length === 0 ? message : text('svn:log'));
  // Every release gives a rebased commit the revision's date and log.
  const stamp = props.has(PROP.rebased)
    ? undefined
    : stampIn({ author, message: words, ...dateIn(text(PROP.header), props) });
  return {
    commit,
    covers,
    coveredOrigins: origins.map((entry) => ({ key: entry.slice(0, 16), isCopy: entry.endsWith('+') })),
    raw: { header: text(PROP.header), message },
    conflicts,
    rebasedAuthor: props.has(PROP.rebased) ? personIn(author) : undefined,
    stamp: record?.stamp ?? stamp,
  };
}

/** The author's date in the header of a Git commit or of a Mercurial changeset; else the revision's. */
function dateIn(header: Bytes, props: Props): Partial<Stamp> {
  const git = /\nauthor .*> (\d+) ([-+])(\d\d)(\d\d)/.exec(header);
  if (git) return { time: Number(git[1]), offset: Number(`${git[2]}1`) * (60 * Number(git[3]) + Number(git[4])) };
  const hg = /^parents.*\n.*\n.*\n(\d+) (-?\d+)/.exec(header);
  return hg ? { time: Number(hg[1]), offset: Number(hg[2]) / -60 || 0 } : { time: secondsOf(props.get('svn:date')) };
}
