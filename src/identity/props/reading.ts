import { fromBuffer, toText, type Bytes } from '../../base/bytes.js';
import { parseJson } from '../../base/text/json.js';
import type { SentConflict } from '../../clone/state/conflict-record.js';
import type { CarriedPart } from '../../clone/state/timeline.js';
import type { Props } from '../../svn/editor.js';
import type { CommitId, RawCommit } from '../../vcs/commit.js';
import type { Fingerprint } from '../../vcs/origin.js';
import { decodeRecord, type CommitRecord } from './commit-record.js';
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
  return {
    commit,
    covers: text(PROP.covers).match(/[0-9a-f]{40}/g) ?? [],
    coveredOrigins: origins.map((entry) => ({ key: entry.slice(0, 16), isCopy: entry.endsWith('+') })),
    raw: { header: text(PROP.header), message },
    conflicts: record?.conflicts ?? soundConflicts(parseJson(text(PROP.conflicts))),
    rebasedAuthor: props.has(PROP.rebased) ? personIn(toText(textIn(text(PROP.author)))) : undefined,
  };
}
