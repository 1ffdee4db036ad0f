// Holds the ancestors of each branch and tag against `svn log`. It asks the server, and shares nothing with the import.
import { toText, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { hasCode } from '../../base/errors.js';
import { isWithin, parentOf } from '../../base/paths.js';
import type { Graph } from '../../clone/graph.js';
import type { Line } from '../../clone/state/line.js';
import type { MapEntry } from '../../clone/state/state.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import { changesIn, segmentAt, segmentsBelow, type NodeSegment } from '../../svn/node-history.js';
import type { Session } from '../../svn/session.js';
import type { CommitId } from '../../vcs/commit.js';

/** Revisions in the past of a branch or tag that have no commit among its ancestors. */
export interface MissingHistory {
  /** The first branch or tag that was found to lack them, from the repository root. */
  path: string;
  /** The directory that they changed. */
  from: string;
  count: number;
  newest: number;
}

interface CheckedSegment extends NodeSegment {
  /** Whether each revision had a commit, once that has been looked at. */
  isHeld: Map<Revision, boolean>;
}

/** For the log of one entry, the server reads the whole directory as it was then. */
const MOST_ASKED_SINGLY = 50;

export async function missingHistory(workspace: Graph, session: Session): Promise<MissingHistory[]> {
  const check = new HistoryCheck(workspace, session);
  const living = workspace.state.head.lines.filter(({ alive }) => alive);
  const folders = new Map<Bytes, Line[]>();
  for (const line of living) if (line.kind !== 'trunk') addTo(folders, parentOf(line.path), line);
  for (const [folder, lines] of folders) if (lines.length > MOST_ASKED_SINGLY) await check.readFolder(folder, lines);
  // Trunk's log serves all that was copied from it.
  for (const kind of ['trunk', 'branch', 'tag'])
    for (const line of living) if (line.kind === kind) await check.follow(line);
  return check.missing;
}

class HistoryCheck {
  readonly missing: MissingHistory[] = [];
  private readonly stretches = new Map<Bytes, CheckedSegment[]>();
  private readonly pasts = new Map<Revision, MapEntry[]>();

  constructor(
    private readonly workspace: Graph,
    private readonly session: Session,
  ) {
    for (const entry of workspace.state.pasts.from(0)) addTo(this.pasts, entry.revision, entry);
  }

  async readFolder(folder: Bytes, lines: Line[]): Promise<void> {
    const { revision } = this.workspace.state.head;
    const segments = await segmentsBelow(this.session, { path: folder, revision }).catch((error: Error) =>
      hasCode(error, 'auth', 'refused') ? undefined : Promise.reject(error),
    );
    for (const { path } of lines) {
      const segment = segments?.get(path);
      if (segment) addTo(this.stretches, path, { ...segment, isHeld: new Map<Revision, boolean>() });
    }
  }

  /** Goes back from commit to commit, until it meets what was looked at for another line. */
  async follow(line: Line): Promise<void> {
    const { head } = this.workspace.state;
    const { gaps = [], joinedAt = 0 } = head;
    const start = Math.max(head.start, joinedAt);
    let later = line.commit!;
    for (let at: CopySource | undefined = line; at && at.revision > start;) {
      const stretch = await this.stretchAt(at);
      if (!stretch) return;
      let gap: MissingHistory | undefined;
      for (const revision of stretch.revisions) {
        if (revision > at.revision || revision <= start || gaps.some((each) => each.revision === revision)) continue;
        const commit = this.commitFor(stretch.path, revision, later);
        const wasHeld = stretch.isHeld.get(revision);
        if (wasHeld === (commit !== undefined)) return;
        stretch.isHeld.set(revision, commit !== undefined);
        later = commit ?? later;
        if (commit || !(gap || (await this.changedFiles(stretch.path, revision)))) continue;
        gap ??= { path: `/${toText(line.path)}`, from: `/${toText(stretch.path)}`, count: 0, newest: revision };
        if (gap.count++ === 0) this.missing.push(gap);
      }
      at = stretch.from;
    }
  }

  private async stretchAt({ path, revision }: CopySource): Promise<CheckedSegment | undefined> {
    const known = this.stretches.get(path)?.find((each) => each.revisions.at(-1)! <= revision && revision <= each.last);
    if (known) return known;
    const segment = await segmentAt(this.session, { path, revision }).catch((error: Error) =>
      hasCode(error, 'auth', 'refused') ? undefined : Promise.reject(error),
    );
    const stretch = segment && { ...segment, isHeld: new Map<Revision, boolean>() };
    if (stretch) addTo(this.stretches, path, stretch);
    return stretch;
  }

  private commitFor(path: Bytes, revision: Revision, later: CommitId): CommitId | undefined {
    const { state, ancestry } = this.workspace;
    const entries = [...(this.pasts.get(revision) ?? []), ...state.entriesIn(revision)];
    return entries.find(
      ({ line, commit }) => isWithin(path, state.head.lines[line].path) && ancestry.reaches([later], commit),
    )?.commit;
  }

  private async changedFiles(path: Bytes, revision: Revision): Promise<boolean> {
    const changes = await changesIn(this.session, { path, revision });
    return changes.some(
      (change) => change.path !== path && isWithin(change.path, path) && (change.kind !== 'directory' || change.from),
    );
  }
}
