// Reads the head of every released format.
import fs from 'node:fs';
import { BridgeError } from '../../base/errors.js';
import { unlessMissing } from '../../base/system/files.js';
import { parseJson } from '../../base/text/json.js';
import type { Side } from '../../base/waiting/obstacle.js';
import type { CommitId } from '../../vcs/commit.js';
import { FORMAT, type Head } from './head.js';
import type { LineTracking, Sending } from './line.js';

export class DamagedState extends BridgeError {}

/** Formats 1 and 2 have a line's tracking among its other fields. */
interface FlatLine {
  anchor?: CommitId;
  rebased?: boolean;
  settling?: CommitId[];
  remoteAnchor?: CommitId;
  droppedAt?: CommitId;
  followedBy?: Side[];
  isAside?: boolean;
  sending?: (Sending & { isAside?: boolean })[];
}

export function readHead(file: string): Head | undefined {
  const text = unlessMissing(() => fs.readFileSync(file, 'utf8'));
  if (text === undefined) return undefined;
  const head = parseJson(text) as { format?: unknown } | undefined;
  if (head?.format === FORMAT) return head as Head;
  if (head?.format === 1 || head?.format === 2) {
    const { lines, remembered } = head as Head;
    return { ...(head as Head), format: FORMAT, lines: lines.map(nested), remembered: remembered?.map(nested) };
  }
  if (typeof head?.format !== 'number' || head.format < FORMAT)
    throw new DamagedState('state', `${file} is damaged.`, 'Run `revbridge rebuild`.');
  throw new BridgeError(
    'state',
    `This clone has state format ${head.format}, from a newer revbridge.`,
    'Upgrade revbridge.',
  );
}

function nested<T extends LineTracking>(line: T): T {
  const { anchor, rebased, settling, remoteAnchor, droppedAt, followedBy, isAside, sending, ...rest } =
    line as FlatLine;
  return {
    ...(rest as T),
    isOffBranch: isAside,
    local: { anchor, rebased, settling, isFollowing: followedBy?.includes('local') },
    remote: { anchor: remoteAnchor, droppedAt, isFollowing: followedBy?.includes('remote') },
    sending: sending?.map(({ isAside: isDetached, ...fields }) => ({ ...fields, isDetached })),
  };
}
