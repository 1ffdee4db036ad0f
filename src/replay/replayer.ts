import { hash } from 'node:crypto';
import { toBuffer } from '../base/bytes.js';
import { splitPath } from '../base/paths.js';
import type { Head, Line } from '../state/head.js';
import { readSentProps } from '../state/sent-props.js';
import type { State } from '../state/state.js';
import type { Props, Revision } from '../svn/editor.js';
import type { Stamp, Target } from '../target/target.js';
import type { DraftDir } from './draft.js';
import { Freezer } from './freezer.js';
import { Layout } from './layout.js';
import { LineFinder } from './line-finder.js';
import { LineWriter, type RevisionFacts } from './line-writer.js';
import { RevisionEdit, type SourceKind } from './revision-edit.js';
import { parseDate, stampOf, type StampOptions } from './stamp.js';

export interface ReplayOptions extends StampOptions {
  warn(message: string): void;
}

/** What a revision turned out to be. */
export type Outcome = 'elsewhere' | 'pulled' | 'ours';

/**
 * Revisions in, commits out. A revision changes nothing in the state until it is finished, so one that fails on the way
 * is simply dropped.
 */
export class Replayer {
  private readonly layout: Layout;
  private readonly writer: LineWriter;
  private readonly warn: (message: string) => void;

  constructor(
    private readonly state: State,
    private readonly target: Target,
    private readonly options: ReplayOptions,
  ) {
    this.warn = (message) => options.warn(message);
    this.layout = new Layout(state.head.layout, state.head.project);
    this.writer = new LineWriter(state, target, this.warn);
  }

  begin(revision: Revision, source: SourceKind): RevisionEdit {
    return new RevisionEdit(this.state, this.target.objects, revision, source);
  }

  /** Whether a revision did anything at or below the project's directory. */
  touchesProject({ root, isOpened }: RevisionEdit): boolean {
    let draft: DraftDir = root;
    for (const name of splitPath(this.state.head.project)) {
      const child = draft.changes.get(name);
      if (child?.kind !== 'draft') return draft.changes.has(name) || (draft.isNew && draft.child(name) !== undefined);
      draft = child;
    }
    return draft !== root || root.changes.size > 0 || root.props !== undefined || isOpened;
  }

  /**
   * Stores a revision, and makes its commits. Before the start of history there are none; at the start, every branch
   * and tag that exists gets one.
   */
  finish(edit: RevisionEdit, props: Props): Outcome {
    const { state } = this;
    const { revision } = edit;
    const freezer = new Freezer(edit, this.target.rules, this.warn);
    const isSnapshot = revision > 0 && revision === state.head.start;
    const counts = revision >= state.head.start && (isSnapshot || this.touchesProject(edit));
    const isOurs = counts && this.writeLines(edit, freezer, props, isSnapshot);
    if (counts || edit.root.changes.size > 0 || edit.root.props) {
      state.addRevision(revision, freezer.freeze(edit.root, 'outside'), edit.copies);
    }
    for (const blob of edit.written) state.pins.add(blob);
    if (counts) state.head.landmark = landmarkOf(revision, props);
    state.head.revision = revision;
    return isOurs ? 'ours' : counts ? 'pulled' : 'elsewhere';
  }

  private writeLines(edit: RevisionEdit, freezer: Freezer, props: Props, isSnapshot: boolean): boolean {
    const { revision } = edit;
    let stamp: Stamp | undefined;
    const facts: RevisionFacts = {
      revision,
      stamp: () => (stamp ??= stampOf(revision, props, this.state.head.uuid, this.options, this.warn)),
      sent: isSnapshot ? undefined : readSentProps(props),
      copies: edit.copies,
    };
    const lines = LineFinder.find(edit.root, this.state, this.layout, this.warn, isSnapshot);
    const reborn = new Set(lines.map(({ draft }) => draft.path));
    for (const path of edit.deleted) this.writer.end(path, facts, reborn);
    let anyOurs = false;
    for (const touched of lines) {
      const dir = freezer.freeze(touched.draft, 'root');
      const { line, isOurs } = this.writer.write(touched, dir.tree!, facts);
      touched.draft.frozen = { ...dir, commit: line.commit, isFolder: false };
      this.recordConflicts(line, facts, props);
      anyOurs ||= isOurs;
    }
    return anyOurs;
  }

  private recordConflicts(line: Line, { revision, sent }: RevisionFacts, props: Props): void {
    for (const conflict of sent?.conflicts ?? []) {
      const date = new Date((parseDate(props.get('svn:date')) ?? 0) * 1000).toISOString();
      this.state.addConflict({ ...conflict, line: line.id, revision, date, commit: sent!.commit });
    }
  }
}

export function landmarkOf(revision: Revision, props: Props): NonNullable<Head['landmark']> {
  const date = props.get('svn:date') ?? '';
  const digest = hash('md5', toBuffer(`${props.get('svn:author') ?? ''}\n${props.get('svn:log') ?? ''}`));
  return { revision, date, digest, time: parseDate(date) ?? 0 };
}
