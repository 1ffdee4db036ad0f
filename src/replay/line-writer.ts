import { toText, type Bytes } from '../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo } from '../base/paths.js';
import type { ObjectId } from '../objects/object.js';
import type { Line } from '../state/head.js';
import type { SvnDir } from '../state/nodes.js';
import type { Segment } from '../state/segments.js';
import { State } from '../state/state.js';
import {
  beginLife,
  endLife,
  forgetSent,
  markImported,
  markLanded,
  markMade,
  markMoved,
  retire,
  setTag,
} from '../state/transitions.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId } from '../target/commit.js';
import type { Target } from '../target/target.js';
import { CommitChooser, type RevisionFacts } from './commit-chooser.js';
import type { TouchedLine } from './line-finder.js';
import { LineNames } from './line-names.js';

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

  /** Hands each line on to one at its new path, which keeps its name and its commit. */
  move({ project, previous }: Segment, trunk: Bytes | undefined): void {
    for (const line of this.state.head.lines.filter(({ movedTo }) => movedTo === undefined)) {
      const path = line.kind === 'trunk' ? trunk! : joinPath(project, relativeTo(line.path, previous!.project));
      if (path !== line.path) markMoved(line, this.state.addLine({ ...line, path }));
    }
  }

  write(touched: TouchedLine, dir: SvnDir, facts: RevisionFacts): WrittenLine {
    const tree = dir.tree!;
    const { revision, sent } = facts;
    const line = this.state.lineAt(touched.draft.path) ?? this.add(touched, tree, revision);
    const previous = line.commit;
    const sending = line.sending?.find(({ token }) => token === sent?.token);
    // The user may have dropped the commit, and pruned it, while the revision was under way.
    const local = sending && this.target.history.hasCommit(sending.commit) ? sending : undefined;
    if (!line.alive) beginLife(line, revision, touched.draft.source);
    const commit = this.chooser.choose(touched, line, dir, facts, local);
    if (commit === undefined) return { line, isOurs: false };
    if (line.kind === 'tag' && (!line.alive || previous !== commit)) this.writeTag(line, commit, facts);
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

  private add({ kind, shortName, draft, copiedCommit }: TouchedLine, tree: ObjectId, revision: Revision): Line {
    const name = this.names.assign(kind, kind === 'branch' ? this.options.rename(shortName) : shortName);
    const { head } = this.state;
    if (kind === 'trunk' && draft.source && !copiedCommit && head.past.length === 0 && head.start === 0)
      this.options.warn(
        `Trunk was made from /${toText(draft.source.path)}, whose history this clone lacks. A new clone would have it, and other ids.`,
      );
    const memory = head.remembered?.find(({ path }) => path === draft.path);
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

  private writeTag(line: Line, commit: CommitId, facts: RevisionFacts): void {
    if (line.alive) retire(this.state.head, line, facts.revision);
    if (line.tag) this.options.warn(`Tag ${toText(line.name)} moved in r${facts.revision}. Its old value is kept.`);
    setTag(line, this.target.history.writeTag(line.name, commit, facts.stamp()));
  }
}
