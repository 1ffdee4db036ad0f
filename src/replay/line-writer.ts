import { toText, type Bytes } from '../base/bytes.js';
import { ancestorsOf, isWithin } from '../base/paths.js';
import type { ObjectId } from '../objects/object.js';
import type { Line, Sending } from '../state/head.js';
import type { SentProps } from '../state/sent-props.js';
import { copiesWithin, type Copy, type State } from '../state/state.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, ImportedCommit, NewCommit, Stamp, Target } from '../target/target.js';
import type { PathCopy } from '../tree/renames.js';
import type { TouchedLine } from './line-finder.js';
import { LineNames } from './line-names.js';

/** What is the same for every line that a revision touches. */
export interface RevisionFacts {
  revision: Revision;
  /** Worked out on first use: many revisions need none. */
  stamp(): Stamp;
  sent?: SentProps;
  copies: Copy[];
}

export interface WrittenLine {
  line: Line;
  /** Whether this clone sent the revision. */
  isOurs: boolean;
}

/** Where a revision becomes a commit: decides whether one is needed and what its parents are, and maps it. */
export class LineWriter {
  private readonly names: LineNames;

  constructor(
    private readonly state: State,
    private readonly target: Target,
    private readonly warn: (message: string) => void,
  ) {
    this.names = new LineNames(state.head.lines, target.rules);
  }

  /** Ends the life of every line at or below a deleted path. Those that are `reborn` in the same revision stay open. */
  end(path: Bytes, facts: RevisionFacts, reborn: Set<Bytes>): void {
    const { state, target } = this;
    if (['', ...ancestorsOf(path)].some((above) => state.lineAt(above)?.alive)) return;
    const exact = state.lineAt(path);
    for (const line of exact?.alive ? [exact] : state.head.lines) {
      if (!line.alive || !isWithin(line.path, path)) continue;
      this.retire(line, facts.revision);
      line.alive = false;
      if (target.rules.namedBranches && line.kind !== 'tag' && !reborn.has(line.path))
        line.commit = target.writeCommit({ ...this.imported(line, line.tree, [line.commit!], facts), closes: true });
    }
  }

  write(touched: TouchedLine, tree: ObjectId, facts: RevisionFacts): WrittenLine {
    const { revision, sent } = facts;
    const { kind, shortName, draft } = touched;
    const known = this.state.lineAt(draft.path);
    const sending = known?.sending?.find(({ token }) => token === sent?.token);
    // The user may have dropped the commit, and pruned it, while the revision was under way.
    const local = sending && this.target.hasCommit(sending.commit) ? sending : undefined;
    const line =
      known ??
      this.state.addLine({
        path: draft.path,
        kind,
        name: this.names.assign(kind, shortName),
        alive: false,
        revision,
        tree,
      });
    const commit = this.commitFor(touched, line, tree, facts, local);
    if (kind === 'tag' && (!line.alive || line.commit !== commit))
      this.writeTag(line, commit, facts, known !== undefined);
    Object.assign(line, { alive: true, revision, commit, tree });
    this.state.map.add({ revision, line: line.id, commit });
    if (sending) line.sending = line.sending?.filter((other) => other !== sending);
    if (local) this.acknowledge(line, local);
    else if (sent && sent.commit !== commit) this.state.claims.add({ revision, line: line.id, commit: sent.commit });
    return { line, isOurs: sending !== undefined };
  }

  private commitFor(
    { origin, draft }: TouchedLine,
    line: Line,
    tree: ObjectId,
    facts: RevisionFacts,
    sending?: Sending,
  ): CommitId {
    const { target } = this;
    const parents = [...new Set([line.alive ? undefined : origin, line.commit])].filter((id) => id !== undefined);
    const ours = (): ImportedCommit => this.imported(line, tree, parents, facts, draft.source?.path);
    const bearsOut = (commit: NewCommit): boolean =>
      commit.tree === tree &&
      parents.every((parent) => commit.parents.includes(parent)) &&
      (parents.length > 0 || commit.parents.length === 0);
    if (sending) {
      if (bearsOut(target.readCommit(sending.commit))) return sending.commit;
      if (!sending.rebase) parents.push(sending.commit);
    } else if (facts.sent) {
      // Parents that Subversion does not know of could make private commits count as sent.
      const isPlausible = (commit: NewCommit): boolean =>
        bearsOut(commit) && commit.parents.every((id) => parents.includes(id) || this.isMapped(id));
      if (target.restoreCommit(facts.sent.commit, facts.sent.raw, ours(), isPlausible)) return facts.sent.commit;
    } else if (line.alive ? line.tree === tree : this.isPlainCopy(line, origin, tree)) {
      return parents[0];
    }
    return target.writeCommit(ours());
  }

  /** Whether a new line can start at the very commit that it was copied from. */
  private isPlainCopy(line: Line, origin: CommitId | undefined, tree: ObjectId): boolean {
    const needsCommit = line.commit !== undefined || (this.target.rules.namedBranches && line.kind !== 'tag');
    return !needsCommit && origin !== undefined && this.target.readCommit(origin).tree === tree;
  }

  /** `source` is the path that the line is being copied from. */
  private imported(
    line: Line,
    tree: ObjectId,
    parents: CommitId[],
    facts: RevisionFacts,
    source = line.path,
  ): ImportedCommit {
    const copies = (): PathCopy[] => copiesWithin(facts.copies, line.path, source);
    const place = `${this.state.head.uuid}${line.path && '/'}${line.path}@${facts.revision}`;
    return {
      ...facts.stamp(),
      tree,
      parents: parents.slice(0, this.target.rules.mostParents),
      line,
      source: place,
      copies,
    };
  }

  private isMapped(commit: CommitId): boolean {
    return !this.state.entriesOf(commit).next().done;
  }

  private writeTag(line: Line, commit: CommitId, facts: RevisionFacts, existed: boolean): void {
    if (line.alive) this.retire(line, facts.revision);
    if (existed) this.warn(`Tag ${toText(line.name)} moved in r${facts.revision}. Its old value is kept.`);
    line.tag = this.target.writeTag(line.name, commit, facts.stamp());
  }

  private retire({ kind, name, tag, commit }: Line, revision: Revision): void {
    this.state.head.retired.push({ kind, name, value: tag ?? commit!, revision });
  }

  private acknowledge(line: Line, sending: Sending): void {
    const { retired } = this.state.head;
    if (line.rebased && retired.at(-1)?.value === line.anchor) retired.pop();
    line.anchor = sending.commit;
    line.rebased = sending.rebase && line.commit !== sending.commit;
    // The local branch is going to be reset, and what it held must stay reachable.
    if (line.rebased)
      retired.push({ kind: line.kind, name: line.name, value: sending.commit, revision: line.revision });
  }
}
