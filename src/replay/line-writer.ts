import { toText, type Bytes } from '../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, relativeTo } from '../base/paths.js';
import type { ObjectId } from '../objects/object.js';
import type { Era } from '../state/eras.js';
import type { Line, Sending } from '../state/head.js';
import type { SvnDir } from '../state/nodes.js';
import { State } from '../state/state.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, Target } from '../target/target.js';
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
      this.retire(line, facts.revision);
      line.alive = false;
      if (this.target.rules.namedBranches && line.kind !== 'tag' && !reborn.has(line.path))
        line.commit = this.chooser.close(line, facts);
    }
  }

  /** Hands each line on to one at its new path, which keeps its name and its commit. */
  move({ project, previous }: Era, trunk: Bytes | undefined): void {
    for (const line of this.state.head.lines.filter(({ movedTo }) => movedTo === undefined)) {
      const path = line.kind === 'trunk' ? trunk! : joinPath(project, relativeTo(line.path, previous!.project));
      if (path !== line.path) Object.assign(line, { movedTo: this.state.addLine({ ...line, path }).id, alive: false });
    }
  }

  write(touched: TouchedLine, dir: SvnDir, facts: RevisionFacts): WrittenLine {
    const tree = dir.tree!;
    const { revision, sent } = facts;
    const line = this.state.lineAt(touched.draft.path) ?? this.add(touched, tree, revision);
    const previous = line.commit;
    const sending = line.sending?.find(({ token }) => token === sent?.token);
    // The user may have dropped the commit, and pruned it, while the revision was under way.
    const local = sending && this.target.hasCommit(sending.commit) ? sending : undefined;
    if (!line.alive) Object.assign(line, { since: revision, copiedFrom: touched.draft.source });
    const commit = this.chooser.choose(touched, line, dir, facts, local);
    if (commit === undefined) return { line, isOurs: false };
    if (line.kind === 'tag' && (!line.alive || previous !== commit)) this.writeTag(line, commit, facts);
    this.record(line, commit, tree, revision);
    if (sending) line.sending = line.sending?.filter((other) => other !== sending);
    if (local) this.acknowledge(line, local);
    else if (sent && sent.commit !== commit)
      for (const claimed of [...sent.covers, sent.commit])
        this.state.claims.add({ revision, line: line.id, commit: claimed });
    return { line, isOurs: sending !== undefined };
  }

  /** Maps a commit, if its tree is the revision's. Only one that was adopted may have another. */
  record(line: Line, commit: CommitId, tree: ObjectId, revision: Revision): void {
    const actual = this.state.head.adopting ? this.target.readCommit(commit).tree : tree;
    Object.assign(line, { alive: true, revision, commit, tree: actual });
    if (actual === tree) this.state.map.add({ revision, line: line.id, commit });
  }

  private add({ kind, shortName, draft, origin }: TouchedLine, tree: ObjectId, revision: Revision): Line {
    const name = this.names.assign(kind, kind === 'branch' ? this.options.rename(shortName) : shortName);
    const { head } = this.state;
    if (kind === 'trunk' && draft.source && !origin && head.past.length === 0 && head.start === 0)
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
    if (line.alive) this.retire(line, facts.revision);
    if (line.tag) this.options.warn(`Tag ${toText(line.name)} moved in r${facts.revision}. Its old value is kept.`);
    line.tag = this.target.writeTag(line.name, commit, facts.stamp());
  }

  private retire({ kind, name, tag, commit }: Line, revision: Revision): void {
    this.state.head.retired.push({ kind, name, value: tag ?? commit!, revision });
  }

  private acknowledge(line: Line, sending: Sending): void {
    if (sending.fromRemote) return void (line.remoteAnchor = sending.commit);
    const { retired } = this.state.head;
    if (line.rebased && retired.at(-1)?.value === line.anchor) retired.pop();
    line.anchor = sending.commit;
    line.rebased = sending.rebase && line.commit !== sending.commit;
    // The local branch is going to be reset, and what it held must stay reachable.
    if (line.rebased)
      retired.push({ kind: line.kind, name: line.name, value: sending.commit, revision: line.revision });
  }
}
