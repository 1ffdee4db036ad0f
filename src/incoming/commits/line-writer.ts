import { toText, type Bytes } from '../../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { Role } from '../../clone/layout/layout.js';
import { LineNames } from '../../clone/layout/line-names.js';
import { commitTreeOf } from '../../clone/state/grafts.js';
import type { Head } from '../../clone/state/head.js';
import { isPresent, type Line, type Sending } from '../../clone/state/line.js';
import type { Segment } from '../../clone/state/segments.js';
import type { State } from '../../clone/state/state.js';
import type { SvnDir } from '../../clone/state/svn-node.js';
import {
  beginLife,
  endLife,
  forgetJoin,
  forgetSent,
  markFolder,
  markImported,
  markLanded,
  markMade,
  markMoved,
  markSentAs,
  restart,
  retire,
  setJoinAside,
  setTag,
} from '../../clone/state/transitions.js';
import type { Landing, PushedTag } from '../../identity/identity.js';
import { EMPTY_TREE, type ObjectId } from '../../objects/object.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId, Stamp } from '../../vcs/commit.js';
import type { Target } from '../../vcs/target.js';
import type { TouchedLine } from '../branches/line-finder.js';
import type { Origin } from '../branches/origins.js';
import type { CommitChooser, RevisionFacts } from './commit-chooser.js';
import { viewOfDraft, type MergeView } from './merge-view.js';

/** A touched line, with all that its commit needs from the past. */
export interface ReadyLine extends TouchedLine {
  origin: Origin;
  /** For a tag that has only moved: the stamp of the revision that made it. */
  madeBy?: Stamp;
  /** In the snapshot that history begins with: the stamp of its last change. */
  lastChange?: Stamp;
}

export interface WrittenLine {
  line: Line;
  /** Whether this clone sent the revision. */
  isOurs: boolean;
}

export interface LineOptions {
  /** What a branch is called, where its directory's name is not wanted. */
  rename(shortName: Bytes): Bytes;
  /** The name that the settings give to the branch or tag at a path. */
  pinnedName(path: Bytes): Bytes | undefined;
  warn(message: string): void;
}

/** Whether a bridge makes a branch or tag, which then has nothing of any that had its name. */
function isRestart({ said }: RevisionFacts): boolean {
  return said.copied !== undefined && said.record !== undefined;
}

/** Keeps the record of each branch and tag, and the map, in step with the revisions. */
export class LineWriter {
  private readonly names: LineNames;
  private readonly memories: Map<Bytes, NonNullable<Head['remembered']>[number]>;

  constructor(
    private readonly state: State,
    private readonly target: Target,
    private readonly chooser: CommitChooser,
    private readonly options: LineOptions,
    private readonly commitAt: MergeView['commitAt'],
  ) {
    this.names = new LineNames(state.head, target.rules);
    this.memories = new Map(state.head.remembered?.map((memory) => [memory.path, memory]));
  }

  /** Ends the life of every line at or below a deleted path. Those that are `reborn` in the same revision stay open, unless they restart. */
  end(path: Bytes, facts: RevisionFacts, reborn: Set<Bytes>): void {
    const { state } = this;
    if (['', ...ancestorsOf(path)].some((above) => state.lineAt(above)?.alive)) return;
    const exact = state.lineAt(path);
    for (const line of exact?.alive ? [exact] : state.head.lines) {
      if (!line.alive || !isWithin(line.path, path)) continue;
      retire(state.head, line, facts.revision);
      forgetJoin(line);
      const closes =
        this.target.rules.branchTakesCommit && line.kind !== 'tag' && (isRestart(facts) || !reborn.has(line.path));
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

  /** `own` is the branch's directory, whose commit may have more: the files of externals. */
  write(touched: ReadyLine, own: SvnDir, facts: RevisionFacts): WrittenLine {
    const { state, chooser } = this;
    const { draft, origin } = touched;
    const { revision, said } = facts;
    const tree = commitTreeOf(state.nodes, own);
    const line = this.lineFor(touched, tree, facts);
    const previous = line.commit;
    const sending = said.sent && line.sending?.find(({ token }) => token === said.token);
    const landing: Landing = { revision, line, said, dir: { ...own, tree }, ownTree: own.tree ?? EMPTY_TREE };
    const pushed = chooser.sent.tagIn(landing);
    const view = viewOfDraft(state, draft, { revision, since: line.since, commitAt: this.commitAt });
    const changed = { origin, view, source: draft.source?.path, tagged: pushed?.commit, sending: this.ifHeld(sending) };
    const commit = chooser.choose(changed, landing, facts);
    if (commit === undefined) return { line, isOurs: false };

    const movesTag = line.kind === 'tag' && (!line.tag || previous !== commit);
    if (movesTag && line.alive) retire(state.head, { ...line, commit: previous }, revision);
    this.record(line, commit, tree, revision);
    if (movesTag) this.writeTag(line, commit, { ...touched, pushed }, facts);
    if (changed.sending) markLanded(state.head, line, changed.sending);
    else if (sending) forgetSent(line, sending);
    if (said.token && said.token === state.head.making) markMade(state.head, line);
    if (line.kind === 'trunk' && said.record?.trunkName) markSentAs(line, said.record.trunkName);
    chooser.sent.noteClaims(landing);
    return { line, isOurs: sending !== undefined };
  }

  /** The line as the revision finds it. */
  private lineFor(touched: TouchedLine, tree: ObjectId, facts: RevisionFacts): Line {
    const { revision } = facts;
    const line = this.state.lineAt(touched.draft.path) ?? this.add(touched, tree, revision);
    if (!line.alive && line.commit && isRestart(facts)) restart(line, revision);
    if (!line.alive) beginLife(line, revision, touched.draft.source);
    else setJoinAside(line);
    return line;
  }

  /** The user may have dropped the commit, and pruned it, while the revision was under way. */
  private ifHeld(sending: Sending | undefined): Sending | undefined {
    return sending && this.target.history.hasCommit(sending.commit) ? sending : undefined;
  }

  /** Maps a commit, if its tree is the revision's. Only one that was adopted may have another. */
  record(line: Line, commit: CommitId, tree: ObjectId, revision: Revision): void {
    const actual = this.chooser.adoption.treeOf(commit, tree);
    markImported(line, { revision, commit, tree: actual });
    if (actual === tree) this.state.map.add({ revision, line: line.id, commit });
  }

  private add({ kind, shortName, draft }: TouchedLine, tree: ObjectId, revision: Revision): Line {
    const memory = this.memories.get(draft.path);
    const wanted =
      this.options.pinnedName(draft.path) ?? (kind === 'branch' ? this.options.rename(shortName) : shortName);

    const name = (memory?.kind === kind ? memory.name : undefined) ?? this.names.assign(kind, wanted);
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

  private writeTag(
    line: Line,
    commit: CommitId,
    { origin, madeBy, pushed }: ReadyLine & { pushed?: PushedTag },
    facts: RevisionFacts,
  ): void {
    if (line.tag)
      this.options.warn(
        `Tag ${toText(line.name)} moved in r${facts.revision}. Where it stood before is kept with the deleted tags.`,
      );
    const stamp = (): Stamp => (commit === origin.parents[0] ? madeBy : undefined) ?? facts.stamp();
    setTag(line, pushed?.value ?? this.target.history.writeTag(line.name, commit, stamp()), {
      tagged: pushed?.commit,
      isOffBranch: commit !== origin.parents[0] || origin.isFromPast === true,
    });
  }
}
