import { type Bytes, toText } from '../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo } from '../base/paths.js';
import type { ObjectId } from '../objects/object.js';
import { isPresent, type Line } from '../state/head.js';
import type { Segment } from '../state/segments.js';
import { State } from '../state/state.js';
import type { SvnDir } from '../state/svn-node.js';
import {
  beginLife,
  endLife,
  forgetSent,
  markFolder,
  markImported,
  markLanded,
  markMade,
  markMoved,
  retire,
  setTag,
} from '../state/transitions.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, Stamp } from '../target/commit.js';
import type { Target } from '../target/target.js';
import { CommitChooser, type RevisionFacts } from './commit-chooser.js';
import type { Role } from './layout.js';
import type { TouchedLine } from './line-finder.js';
import { LineNames } from './line-names.js';
import { type MergeView, viewOfDraft } from './merge-view.js';
import type { Origin } from './origins.js';

/** A touched line, with all that its commit needs from the past. */
export interface ReadyLine extends TouchedLine {
  origin: Origin;
  /** For a tag that has only moved: the stamp of the revision that made it. */
  madeBy?: Stamp;
}

export interface WrittenLine {
  line: Line;
  /** Whether this clone sent the revision. */
  isOurs: boolean;
}

export interface LineOptions {
  /** What a branch is called, where its directory's name is not wanted. */
  rename(shortName: Bytes): Bytes;
  warn(message: string): void;
}

/** Keeps the record of each branch and tag, and the map, in step with the revisions. */
export class LineWriter {
  private readonly names: LineNames;

  constructor(
    private readonly state: State,
    private readonly target: Target,
    private readonly chooser: CommitChooser,
    private readonly options: LineOptions,
    private readonly commitAt: MergeView['commitAt'],
  ) {
    this.names = new LineNames(state.head, target.rules);
  }

  /** Ends the life of every line at or below a deleted path. Those that are `reborn` in the same revision stay open. */
  end(path: Bytes, facts: RevisionFacts, reborn: Set<Bytes>): void {
    const { state } = this;
    if (['', ...ancestorsOf(path)].some((above) => state.lineAt(above)?.alive)) return;
    const exact = state.lineAt(path);
    for (const line of exact?.alive ? [exact] : state.head.lines) {
      if (!line.alive || !isWithin(line.path, path)) continue;
      retire(state.head, line, facts.revision);
      const closes = this.target.rules.branchTakesCommit && line.kind !== 'tag' && !reborn.has(line.path);
      endLife(line, closes ? this.chooser.close(line, facts) : undefined);
    }
  }

  /** Ends a line that has turned out to be a folder, and frees its name for those in it. */
  makeFolder(line: Line, facts: RevisionFacts): void {
    this.end(line.path, facts, new Set());
    markFolder(line);
    this.names.release(line.kind, line.name);
    const kinds = line.kind === 'tag' ? 'tags' : 'branches';
    this.options.warn(
      `/${toText(line.path)} is a folder of ${kinds} from r${facts.revision} on. What it was before is kept with the deleted ${kinds}.`,
    );
  }

  /** What the target calls a branch or tag, unless another has that name. */
  nameFor({ kind, shortName }: Role): Bytes {
    return this.target.rules.escapeName(kind === 'branch' ? this.options.rename(shortName) : shortName);
  }

  /** Hands each line on to one at its new path, which keeps its name and its commit. */
  move({ project, previous }: Segment, trunk: Bytes | undefined): void {
    for (const line of this.state.head.lines.filter(isPresent)) {
      const path = line.kind === 'trunk' ? trunk! : joinPath(project, relativeTo(line.path, previous!.project));
      if (path !== line.path) markMoved(line, this.state.addLine({ ...line, path }));
    }
  }

  write(touched: ReadyLine, dir: SvnDir, facts: RevisionFacts): WrittenLine {
    const tree = dir.tree!;
    const { revision, sent } = facts;
    const line = this.state.lineAt(touched.draft.path) ?? this.add(touched, tree, revision);
    const previous = line.commit;
    const sending = line.sending?.find(({ token }) => token === sent?.token);
    // The user may have dropped the commit, and pruned it, while the revision was under way.
    const local = sending && this.target.history.hasCommit(sending.commit) ? sending : undefined;
    const { draft, origin } = touched;
    if (!line.alive) beginLife(line, revision, draft.source);
    const view = viewOfDraft(this.state, draft, { revision, since: line.since, commitAt: this.commitAt });
    const commit = this.chooser.choose({ origin, view, source: draft.source?.path }, line, dir, facts, local);
    if (commit === undefined) return { line, isOurs: false };
    if (line.kind === 'tag' && (!line.tag || previous !== commit)) this.writeTag(line, commit, touched, facts);
    this.record(line, commit, tree, revision);
    if (local) markLanded(this.state.head, line, local);
    else if (sending) forgetSent(line, sending);
    if (facts.token && facts.token === this.state.head.making) markMade(this.state.head, line);
    if ((!local || local.rebase) && sent && sent.commit !== commit)
      for (const claimed of [...sent.covers, sent.commit])
        this.state.claims.add({ revision, line: line.id, commit: claimed });
    return { line, isOurs: sending !== undefined };
  }

  /** Maps a commit, if its tree is the revision's. Only one that was adopted may have another. */
  record(line: Line, commit: CommitId, tree: ObjectId, revision: Revision): void {
    const actual = this.state.head.adopting ? this.target.history.readCommit(commit).tree : tree;
    markImported(line, { revision, commit, tree: actual });
    if (actual === tree) this.state.map.add({ revision, line: line.id, commit });
  }

  private add({ kind, shortName, draft }: TouchedLine, tree: ObjectId, revision: Revision): Line {
    const name = this.names.assign(kind, kind === 'branch' ? this.options.rename(shortName) : shortName);
    const memory = this.state.head.remembered?.find(({ path }) => path === draft.path);
    return this.state.addLine({
      ...memory,
      path: draft.path,
      kind,
      name,
      alive: false,
      revision,
      since: revision,
      tree,
    });
  }

  private writeTag(line: Line, commit: CommitId, { origin, madeBy }: ReadyLine, facts: RevisionFacts): void {
    if (line.alive) retire(this.state.head, line, facts.revision);
    if (line.tag)
      this.options.warn(
        `Tag ${toText(line.name)} moved in r${facts.revision}. Where it stood before is kept with the deleted tags.`,
      );
    const stamp = (commit === origin.parents[0] ? madeBy : undefined) ?? facts.stamp();
    setTag(line, this.target.history.writeTag(line.name, commit, stamp), {
      isAside: commit !== origin.parents[0] || origin.isFromPast === true,
    });
  }
}
