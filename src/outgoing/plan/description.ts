// What a revision says of itself: its log, its author, and the commits in it.
import { toText } from '../../base/bytes.js';
import type { Graph } from '../../clone/graph.js';
import { fillTemplate } from '../../clone/settings/template.js';
import type { Conflict } from '../../clone/state/conflict-record.js';
import type { Line } from '../../clone/state/line.js';
import { parseMergeinfo } from '../../svn/mergeinfo.js';
import type { Commit, CommitId } from '../../vcs/commit.js';
import type { Fingerprint } from '../../vcs/origin.js';
import type { Standing } from './standing.js';

/** A log names this many of the commits that merges bring, in this many characters. */
const MOST_BROUGHT = 200;
const LONGEST_LIST = 80_000;
const MOST_CONFLICTS = 200;
/** The lists that end a log which a bridge wrote. */
const LISTS = /\n\n(?:(?:Merged|Combined):(?=\n\* )|Conflicts:(?=\n {2}))(?:\n+(?:\* | {2})[^\n]*)+/g;

/** Git's default messages for a merge. Where that only catches up, they say nothing of the work. */
const CATCHING_UP = /^Merge (branch|remote-tracking branch|commit) '[^\n]*'( of \S+)?( into \S+)?$/;

export interface Description {
  log: string;
  author: string;
  /** The commits that go with it, besides its last. */
  covered: CommitId[];
  coveredOrigins: Fingerprint[];
}

/** Describes the revisions of one plan, in order. */
export class Describer {
  private readonly described = new Set<CommitId>();

  constructor(
    private readonly graph: Graph,
    private readonly line: Line,
    private readonly standing: Standing,
  ) {}

  /** On a second try the newest message comes first: it is the one that is meant to satisfy the hook. */
  next(
    { commits, last, conflicts }: { commits: Commit[]; last: Commit; conflicts: Conflict[] },
    { isSecondTry }: { isSecondTry: boolean },
  ): Description {
    const { state, settings, rules } = this.graph;

    const brought = this.broughtBy(commits);
    const unmapped = brought.filter(({ id }) => !state.birthOf(id));
    const all = [...commits, ...unmapped];
    const authors = new Set(all.filter(({ parents }) => parents.length < 2).map(({ author }) => author));
    const author = authors.size === 1 ? [...authors][0] : last.author;
    // Another branch's revision has the messages of the commits that it carries.
    const lastMapped = commits.findLastIndex(({ id }) => state.birthOf(id));
    const told = commits.filter(({ id }, index) => index >= lastMapped || state.birthOf(id));
    const ordered = isSecondTry ? [last, ...told.slice(0, -1)] : told;
    const work = this.isCatchingUp(last)
      ? unmapped.filter((commit) => !this.isCatchingUp(commit)).slice(-MOST_BROUGHT)
      : [];
    const worded = work.length > 0 ? [...work, ...ordered.filter((commit) => commit !== last)] : ordered;
    const message = paragraphs(worded.map((commit) => this.messageOf(commit)));
    const combined = commits.length > 1 && new Set(commits.map((commit) => commit.author)).size > 1 ? commits : [];
    const branch = toText(state.localName(this.line));
    const filled = fillTemplate(settings.messages?.commit, { message, author, id: last.id, branch });
    const covered = all.filter(({ id }) => id !== last.id);
    // The log of a revision that a restored server has lost may have the list already.
    const isListed = commits.length === 1 && state.head.loss?.commits.some(({ commit }) => commit === last.id);
    const merged = isListed && last.message.includes('\n\nMerged:\n* ') ? [] : this.withoutRecorded(brought);
    return {
      log: paragraphs([
        filled,
        this.listOf('Combined:', combined, new Set(commits)),
        this.listOf('Merged:', merged, new Set(work)),
        conflictList(conflicts),
      ]),
      author,
      covered: covered.map(({ id }) => id),
      coveredOrigins: covered.flatMap(({ raw }) => rules.target.originOf(raw) ?? []),
    };
  }

  /** Whether a commit merges Subversion's side of the branch, as `git pull` does, and has the default message. */
  private isCatchingUp({ parents, message }: Commit): boolean {
    const isOnLine = (id: CommitId): boolean =>
      this.graph.state.entriesOf(id).some(({ line }) => line === this.line.id);
    return (
      parents.length === 2 && CATCHING_UP.test(message.replace(/\n\n# Conflicts:(\n#.*)*$/, '')) && isOnLine(parents[1])
    );
  }

  /** The lists in the log of another branch's revision say what happened there, and would be untrue of this one. */
  private messageOf({ id, message }: Commit): string {
    const { state } = this.graph;
    const birth = state.birthOf(id);
    return birth && state.sentStampOf(birth.revision) ? message.replace(LISTS, '') : message;
  }

  /** The other commits that Subversion gains with these, oldest first. */
  private broughtBy(commits: Commit[]): Commit[] {
    const { unsent } = this.standing;
    for (const { id } of commits) this.described.add(id);
    const brought: Commit[] = [];
    const pending = commits.flatMap(({ parents }) => parents);
    for (let id = pending.pop(); id; id = pending.pop()) {
      if (!unsent.has(id) || this.described.has(id)) continue;
      this.described.add(id);
      brought.push(this.graph.history.readCommit(id));
      pending.push(...unsent.get(id)!);
    }
    return brought.reverse().sort((a, b) => a.time - b.time);
  }

  /** Another clone's merge may have brought a revision already, though its commit here does not show that. */
  private withoutRecorded(brought: Commit[]): Commit[] {
    const { state } = this.graph;
    if (brought.length === 0) return brought;
    const recorded = parseMergeinfo(state.nodes.props(state.directoryOf(this.line)).get('svn:mergeinfo') ?? '');
    return brought.filter(({ id }) => {
      const birth = state.birthOf(id);
      const ranges = birth && recorded.get(state.head.lines[birth.line].path);
      return !ranges?.some(({ first, last }) => first <= birth!.revision && birth!.revision <= last);
    });
  }

  /** Leaves out the body of a message that the log has `quoted` already, or that Subversion has on another branch. */
  private listOf(title: string, brought: Commit[], quoted: Set<Commit>): string {
    const entries: string[] = [];
    let length = 0;
    for (const commit of brought.slice(-MOST_BROUGHT).reverse()) {
      const { id, author, message } = commit;
      const revision = this.graph.state.birthOf(id)?.revision;
      const [subject, ...body] = message.split('\n');
      const heading = `* ${subject} (${revision ? `r${revision}` : id.slice(0, 10)}, ${author})`;
      const entry = [heading, ...(revision || quoted.has(commit) ? [] : body.map((text) => text && `  ${text}`))].join(
        '\n',
      );
      length += entry.length;
      if (length > LONGEST_LIST) break;
      entries.unshift(entry);
    }
    const earlier = brought.slice(0, brought.length - entries.length);
    const authors = [...new Set(earlier.map(({ author }) => author))].join(', ');
    if (earlier.length > 0) entries.unshift(`* ${earlier.length} earlier commits (${authors})`);
    return entries.length > 0 ? [title, ...entries].join('\n') : '';
  }
}

function paragraphs(parts: string[]): string {
  return parts.filter(Boolean).join('\n\n').replaceAll('\0', '\ufffd');
}

function conflictList(conflicts: Conflict[]): string {
  const lines = conflicts
    .slice(0, MOST_CONFLICTS)
    .map(
      ({ kind, path, found, kept }) =>
        `  ${kind} ${toText(path)}: ${kept === 'svn' ? 'the local' : "Subversion's"} version is in ${toText(found)}`,
    );
  if (conflicts.length > lines.length) lines.push(`  and ${conflicts.length - lines.length} more`);
  return lines.length > 0 ? ['Conflicts:', ...lines].join('\n') : '';
}
