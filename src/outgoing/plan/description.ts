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
const LONGEST_LIST = 200_000;
/** The lists that end a log which a bridge wrote. */
const LISTS = /\n\n(?:Merged:(?=\n\* )|Conflicts:(?=\n {2}))(?:\n+(?:\* | {2})[^\n]*)+/g;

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
    const ordered = isSecondTry ? [last, ...commits.slice(0, -1)] : commits;
    const message = paragraphs(ordered.map((commit) => this.messageOf(commit)));
    const branch = toText(state.localName(this.line));
    const filled = fillTemplate(settings.messages?.commit, { message, author, id: last.id, branch });
    const covered = all.filter(({ id }) => id !== last.id);
    return {
      log: paragraphs([filled, this.listOf(this.withoutRecorded(brought)), conflictList(conflicts)]),
      author,
      covered: covered.map(({ id }) => id),
      coveredOrigins: covered.flatMap(({ raw }) => rules.target.originOf(raw) ?? []),
    };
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

  /** A commit that Subversion has on another branch has its whole message there. */
  private listOf(brought: Commit[]): string {
    const entries: string[] = [];
    let length = 0;
    for (const { id, author, message } of brought.slice(-MOST_BROUGHT).reverse()) {
      const revision = this.graph.state.birthOf(id)?.revision;
      const [subject, ...body] = message.split('\n');
      const heading = `* ${subject} (${revision ? `r${revision}` : id.slice(0, 10)}, ${author})`;
      const entry = [heading, ...(revision ? [] : body.map((text) => text && `  ${text}`))].join('\n');
      length += entry.length;
      if (length > LONGEST_LIST) break;
      entries.unshift(entry);
    }
    if (entries.length < brought.length) entries.unshift(`* ${brought.length - entries.length} earlier commits`);
    return entries.length > 0 ? ['Merged:', ...entries].join('\n') : '';
  }
}

function paragraphs(parts: string[]): string {
  return parts.filter(Boolean).join('\n\n').replaceAll('\0', '\ufffd');
}

function conflictList(conflicts: Conflict[]): string {
  const lines = conflicts.map(
    ({ kind, path, found, kept }) =>
      `  ${kind} ${toText(path)}: ${kept === 'svn' ? 'the local' : "Subversion's"} version is in ${toText(found)}`,
  );
  return lines.length > 0 ? ['Conflicts:', ...lines].join('\n') : '';
}
