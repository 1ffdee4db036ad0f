// Reads the head of every released format.
import { BridgeError, DamagedState } from '../../base/errors.js';
import { readJsonFile } from '../../base/system/json-file.js';
import type { Side } from '../../base/waiting/obstacle.js';
import type { CommitId } from '../../vcs/commit.js';
import { FORMAT, type Head } from './head.js';
import type { LineTracking, Sending } from './line.js';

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

export function readHead(file: string): Head {
  const head = readJsonFile<{ format?: unknown }>(file);
  if (!head) throw new DamagedState(file, 'is missing');
  if (head.format === FORMAT) return head as Head;
  if (head.format === 1 || head.format === 2) {
    const { lines, remembered } = head as Head;
    return { ...(head as Head), format: FORMAT, lines: lines.map(nested), remembered: remembered?.map(nested) };
  }
  if (typeof head.format !== 'number' || head.format < FORMAT) throw new DamagedState(file);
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
