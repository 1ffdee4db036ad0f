import { hash } from 'node:crypto';
import { fromText, toBuffer, toText, type Bytes } from '../base/bytes.js';
import { splitPath } from '../base/paths.js';
import type { Head, Line } from '../state/head.js';
import { segmentsOf, type Segment } from '../state/segments.js';
import { copiedCommitIn, readSentProps, tokenIn } from '../state/sent-props.js';
import type { SentStamp, State } from '../state/state.js';
import { advanceTo, endAdoption } from '../state/transitions.js';
import type { Props, Revision } from '../svn/editor.js';
import { BRIDGE_AUTHOR, type LineKind, type Stamp } from '../target/commit.js';
import type { Target } from '../target/target.js';
import { filterOf } from '../translate/filter.js';
import { TreeRules } from '../translate/tree-rules.js';
import { CommitChooser, type Explains, type RevisionFacts } from './commit-chooser.js';
import type { DraftDir } from './draft.js';
import { Freezer } from './freezer.js';
import { KnownCommits, otherSettings } from './known-commits.js';
import { Layout } from './layout.js';
import { LineFinder } from './line-finder.js';
import { LineWriter, type LineOptions } from './line-writer.js';
import { RevisionEdit, type SourceKind } from './revision-edit.js';
import { logMessageOf, parseDate, stampOf, type StampOptions } from './stamp.js';

export interface ReplayOptions extends StampOptions, LineOptions {
  explains: Explains;
}

/** What a revision turned out to be. */
export type Outcome = 'elsewhere' | 'pulled' | 'ours';

/**
 * Revisions in, commits out. A revision changes nothing in the state until it is finished, so one that fails on the way
 * is simply dropped.
 */
export class Replayer {
  readonly known: KnownCommits;
  private readonly chooser: CommitChooser;
  private readonly writer: LineWriter;
  private readonly rules: TreeRules;
  /** By the last revision of their segment. */
  private readonly layouts = new Map<Revision, Layout>();
  private readonly warn: (message: string) => void;
  private readonly passes: Record<LineKind, (shortName: Bytes) => boolean>;

  constructor(
    private readonly state: State,
    private readonly target: Target,
    private readonly options: ReplayOptions,
  ) {
    const { translation } = state.head;
    this.warn = (message) => options.warn(message);
    this.rules = new TreeRules(target.rules, translation);
    this.passes = { trunk: () => true, branch: filterOf(translation.branches), tag: filterOf(translation.tags) };
    this.chooser = new CommitChooser(state, target, options.explains);
    this.known = this.chooser.known;
    this.writer = new LineWriter(state, target, this.chooser, options);
  }

  begin(
    revision: Revision,
    source: SourceKind,
    segment = segmentsOf(this.state.head).findLast(({ first }) => first <= revision)!,
  ): RevisionEdit {
    return new RevisionEdit(this.state, this.target.history.objects, revision, source, segment);
  }

  /**
   * Stores a revision, and makes its commits. Before the start of history there are none; at the start, every branch
   * and tag that exists gets one.
   */
  finish(edit: RevisionEdit, props: Props): Outcome {
    const { head } = this.state;
    const { revision, segment } = edit;
    const freezer = new Freezer(edit, this.rules, this.warn);
    const isSnapshot = revision > 0 && revision === head.start;
    const counts = revision >= head.start && revision <= segment.last && (isSnapshot || touchesProject(edit));
    const isOurs = counts && this.writeLines(edit, freezer, props, { isSnapshot });
    if (counts && head.takingOver && revision === this.known.newest) this.assertKnownPlace(revision);
    if (counts || edit.root.changes.size > 0 || edit.root.props) this.store(edit, freezer, this.sentStampOf(props));

    for (const path of counts ? edit.oversized : [])
      this.warn(`/${toText(path)} in r${revision} is over 100 MiB, which many hosts refuse. --exclude leaves it out.`);
    advanceTo(head, revision, counts ? landmarkOf(revision, props) : undefined);
    return isOurs ? 'ours' : counts ? 'pulled' : 'elsewhere';
  }

  /** Keeps a revision's nodes, as bases for later ones. */
  store(edit: RevisionEdit, freezer = new Freezer(edit, this.rules, this.warn), stamp?: SentStamp): void {
    this.state.addRevision(edit.revision, freezer.freeze(edit.root), edit.copies, stamp);
    for (const blob of edit.written) this.state.pins.add(blob);
  }

  /** Ends an adoption. A branch whose last commit lacks something, such as the externals file, gets one more. */
  finishAdoption(): void {
    const { head } = this.state;
    const stamp = { author: BRIDGE_AUTHOR, time: head.landmark?.time ?? 0, message: 'Match the tree in Subversion' };
    for (const line of head.lines.filter(({ alive, kind }) => alive && kind !== 'tag')) {
      const tree = this.state.directoryOf(line).tree!;
      const before = line.commit;
      const commit = this.chooser.makeExact(line, tree, { revision: head.revision, stamp: () => stamp, copies: [] })!;
      if (commit !== before) this.writer.record(line, commit, tree, head.revision);
    }
    endAdoption(head);
  }

  private writeLines(
    edit: RevisionEdit,
    freezer: Freezer,
    props: Props,
    { isSnapshot }: { isSnapshot: boolean },
  ): boolean {
    const { revision, segment } = edit;
    let stamp: Stamp | undefined;
    const facts: RevisionFacts = {
      revision,
      stamp: () => (stamp ??= stampOf(revision, props, this.state.head.uuid, this.options, this.warn)),
      sent: isSnapshot ? undefined : readSentProps(props),
      token: tokenIn(props),
      copied: copiedCommitIn(props),
      copies: edit.copies,
    };
    const layout = this.layoutOf(segment);
    const before = revision === segment.first ? segment.previous : undefined;
    if (before) this.writer.move(segment, layout.trunk);
    const isNewPlace = before && (before.project !== segment.project || before.layout.trunk === '');
    const finder = new LineFinder(
      this.state,
      layout,
      this.warn,
      isSnapshot ? 'snapshot' : isNewPlace ? 'all' : 'changed',
    );
    const lines = finder.find(edit.root).filter(({ kind, shortName }) => this.passes[kind](shortName));
    const present = new Set(lines.map(({ draft }) => draft.path));
    // What a move brings is no new life, and what it leaves behind is gone.
    const gone = isNewPlace
      ? this.state.head.lines
          .map(({ path }) => path)
          .filter((path) => !present.has(path) && this.state.lineAt(path)?.alive)
      : edit.deleted;
    for (const path of gone) this.writer.end(path, facts, present);
    let anyOurs = false;
    for (const touched of lines) {
      const dir = freezer.freezeLine(touched.draft);
      const { line, isOurs } = this.writer.write(touched, dir, facts);
      touched.draft.frozen = { ...dir, commit: line.commit, isFolder: false };
      this.recordConflicts(line, facts, props);
      anyOurs ||= isOurs;
    }
    return anyOurs;
  }

  private sentStampOf(props: Props): SentStamp | undefined {
    if (tokenIn(props) === undefined) return undefined;
    const [subject] = logMessageOf(props, this.options.encoding).split('\n', 1);
    const sent = readSentProps(props);
    const last = sent && this.target.rules.originOf(sent.raw);
    const origins = last && [...sent.coveredOrigins, last];
    return { time: parseDate(props.get('svn:date')) ?? 0, subject: fromText(subject), origins };
  }

  /** A mirror's newest commit must be on one of the lines that this layout finds. */
  private assertKnownPlace(revision: Revision): void {
    const { lines } = this.state.head;
    if (lines.some(({ path, movedTo }) => movedTo === undefined && this.known.at(path, revision).length > 0)) return;
    throw otherSettings(`The remote's commit for r${revision} is on a branch that this bridge does not see.`);
  }

  private layoutOf({ layout, project, last }: Segment): Layout {
    return this.layouts.get(last) ?? this.layouts.set(last, new Layout(layout, project)).get(last)!;
  }

  private recordConflicts(line: Line, { revision, sent }: RevisionFacts, props: Props): void {
    for (const conflict of sent?.conflicts ?? []) {
      const date = new Date((parseDate(props.get('svn:date')) ?? 0) * 1000).toISOString();
      this.state.addConflict({ ...conflict, line: line.id, revision, date, commit: sent!.commit });
    }
  }
}

/** Whether a revision did anything at or below the project's directory. */
function touchesProject({ root, isOpened, segment }: RevisionEdit): boolean {
  let draft: DraftDir = root;
  for (const name of splitPath(segment.project)) {
    const child = draft.changes.get(name);
    if (child?.kind !== 'draft') return draft.changes.has(name) || (draft.isNew && draft.child(name) !== undefined);
    draft = child;
  }
  return draft !== root || root.changes.size > 0 || root.props !== undefined || isOpened;
}

export function landmarkOf(revision: Revision, props: Props): NonNullable<Head['landmark']> {
  const date = props.get('svn:date') ?? '';
  const digest = hash('md5', toBuffer(`${props.get('svn:author') ?? ''}\n${props.get('svn:log') ?? ''}`));
  return { revision, date, digest, time: parseDate(date) ?? 0 };
}
