import { fromText, toText, type Bytes } from '../base/bytes.js';
import { splitPath } from '../base/paths.js';
import type { CloneParts } from '../clone/parts.js';
import { landmarkOf } from '../clone/restore/same-revisions.js';
import { commitTreeOf } from '../clone/state/grafts.js';
import type { Line } from '../clone/state/line.js';
import { segmentsOf } from '../clone/state/segments.js';
import type { State } from '../clone/state/state.js';
import type { SvnDir } from '../clone/state/svn-node.js';
import type { Copy, RevisionDetails, SentStamp } from '../clone/state/timeline.js';
import { advanceTo, endAdoption, markHasAttributes, markHasLongNames } from '../clone/state/transitions.js';
import { logMessageOf, secondsOf, stampOf, type StampOptions } from '../clone/translate/stamp.js';
import type { TreeRules } from '../clone/translate/tree-rules.js';
import { bridgePropsIn, SentCommits, type Adoption } from '../identity/identity.js';
import type { ObjectId } from '../objects/object.js';
import type { CopySource, DirectoryBaton, Props, Revision } from '../svn/editor.js';
import type { CommitProducer } from '../svn/session.js';
import { BRIDGE_AUTHOR, type Stamp } from '../vcs/commit.js';
import type { Target } from '../vcs/target.js';
import { Archive } from './branches/archive.js';
import { Origins } from './branches/origins.js';
import { Surveyor, type Survey } from './branches/survey.js';
import { CommitChooser, type RevisionFacts } from './commits/commit-chooser.js';
import { LineWriter, type LineOptions } from './commits/line-writer.js';
import { PastWriter } from './commits/past-writer.js';
import type { DraftDir } from './texts/draft.js';
import { RevisionEdit, type SourceKind } from './texts/revision-edit.js';
import { Freezer } from './trees/freezer.js';
import type { Grafting } from './trees/grafting.js';

export interface ReplayOptions extends StampOptions, LineOptions {
  adoption: Adoption;
  externals?: Grafting;
  /** Throws `Lacking` until what a seed has at a place has been held against the server. */
  assertChecked(place: CopySource): void;
  /** Awaited between the commits for a past, which may be many. */
  pace(revision: Revision): Promise<void> | undefined;
}

/** What a revision turned out to be. */
export type ImportOutcome = 'elsewhere' | 'pulled' | 'ours';

/**
 * Revisions in, commits out. A revision changes nothing in the state until it is finished, so one that fails on the way
 * is simply dropped.
 */
export class Replayer {
  readonly adoption: Adoption;
  readonly archive: Archive;
  private readonly chooser: CommitChooser;
  private readonly writer: LineWriter;
  private readonly surveyor: Surveyor;
  private readonly rules: TreeRules;
  private readonly warn: (message: string) => void;

  private readonly state: State;
  private readonly target: Target;

  constructor(
    clone: CloneParts,
    private readonly options: ReplayOptions,
  ) {
    const state = (this.state = clone.state);
    const target = (this.target = clone.target);
    const adoption = (this.adoption = options.adoption);
    const { ancestry } = target.history;
    const warn = (this.warn = (message) => options.warn(message));
    this.rules = clone.rules;
    const chooser = (this.chooser = new CommitChooser(clone, adoption, new SentCommits(clone)));
    const archive = (this.archive = new Archive(state));
    const origins: Origins = new Origins(state, archive, ancestry, (...asked) => pasts.commitAt(...asked));
    const pasts = new PastWriter(state, archive, {
      chooser,
      ancestry,
      warn,
      originOf: (change) => origins.of(change),
      factsOf: (revision, props, copies) => this.factsOf(revision, props, copies),
      freeze: (draft, revision) => new Freezer(this.begin(revision, 'server'), this.rules, warn).freezeLine(draft),
      graft: async (dir, draft, revision, props) => {
        await options.externals?.gather(draft, { revision, props });
        return this.grafted(dir, draft, revision, new Freezer(this.begin(revision, 'server'), this.rules, warn));
      },
      treeOf: (commit) => target.history.readCommit(commit).tree,
      nameOf: (role) => this.writer.nameFor(role),
      pace: (revision) => options.pace(revision),
    });
    this.writer = new LineWriter(state, target, chooser, options, (path, revision) => pasts.find(path, revision));
    const stampAt = (place: CopySource): Stamp => this.factsOf(place.revision, archive.propsAt(place), []).stamp();
    const lastStampOf = (place: CopySource): Stamp => {
      const { revision, props } = archive.lastChangeInSnapshot(place);
      return this.factsOf(revision, props, []).stamp();
    };
    this.surveyor = new Surveyor(state, { adoption, origins, stampAt, lastStampOf, warn });
  }

  begin(
    revision: Revision,
    source: SourceKind,
    segment = segmentsOf(this.state.head).findLast(({ first }) => first <= revision)!,
    timeline = this.state.timeline,
  ): RevisionEdit {
    return new RevisionEdit(this.state, this.target.history.objects, revision, source, segment, timeline);
  }

  /** Undefined for a revision that makes no commits. Throws `Lacking` until all that they need is at hand. */
  survey(edit: RevisionEdit, props: Props): Survey | undefined {
    const { start } = this.state.head;
    const { revision, segment } = edit;
    const isSnapshot = revision > 0 && revision === start;
    const counts = revision >= start && revision <= segment.last && (isSnapshot || touchesProject(edit));
    const survey = counts ? this.surveyor.survey(edit, props) : undefined;
    if (!survey || !this.state.head.seed) return survey;
    for (const { from } of edit.copies) this.options.assertChecked(from);
    for (const { draft } of survey.lines)
      this.options.assertChecked(draft.source ?? { path: draft.path, revision: revision - 1 });
    return survey;
  }

  /**
   * Stores a revision, and makes its commits. Before the start of history there are none; at the start, every branch
   * and tag that exists gets one.
   */
  finish(edit: RevisionEdit, props: Props, survey: Survey | undefined): ImportOutcome {
    const { head } = this.state;
    const { revision } = edit;
    const freezer = new Freezer(edit, this.rules, this.warn);
    const counts = survey !== undefined;
    const isOurs = counts && this.writeLines(edit, freezer, props, survey);
    // No commit has the log of a revision that touched no line.
    const keepsProps = edit.source !== 'server' || survey?.lines.length === 0;
    const kept = {
      date: props.get('svn:date'),
      author: props.get('svn:author') ?? '',
      log: survey?.lines.some(({ draft }) => this.state.births.get(draft.frozen!.commit!)?.revision !== revision)
        ? props.get('svn:log')
        : undefined,
      stamp: this.sentStampOf(props),
      part: bridgePropsIn(props).part,
      props: keepsProps ? [...props] : undefined,
    };
    if (counts) this.adoption.assertPlaceKnown(revision);
    if (counts || edit.root.changes.size > 0 || edit.root.props) this.store(edit, freezer, kept);

    for (const path of counts ? edit.oversized : []) this.warnOfSize(path, revision);
    advanceTo(head, revision, counts ? landmarkOf(revision, props) : undefined);
    return isOurs ? 'ours' : counts ? 'pulled' : 'elsewhere';
  }

  /** The tree that a branch or tag would have, without externals, after a commit to the project. It changes nothing. */
  async treeAfter(path: Bytes, produce: CommitProducer): Promise<ObjectId | undefined> {
    const edit = this.begin(Math.max(0, this.state.head.revision) + 1, 'server');
    const openRoot = (): DirectoryBaton =>
      splitPath(edit.segment.project).reduce((parent, name) => parent.openDirectory(name), edit.rootBaton());
    await produce({ openRoot, close() {} }, () => Promise.resolve());
    const draft = splitPath(path).reduce<DraftDir | undefined>((parent, name) => parent?.open(name), edit.root);
    return draft && edit.missing.length === 0
      ? new Freezer(edit, this.rules, () => {}).freezeLine(draft).tree
      : undefined;
  }

  /** Keeps a revision's nodes, as bases for later ones. */
  store(
    edit: RevisionEdit,
    freezer = new Freezer(edit, this.rules, this.warn),
    kept: Pick<RevisionDetails, 'date' | 'author' | 'log' | 'stamp' | 'part' | 'props'> = {},
  ): void {
    edit.timeline.add(edit.revision, freezer.freeze(edit.root), Object.assign(edit.details, kept));
    if (edit.addsAttributes) markHasAttributes(this.state.head);
    if (edit.addsLongName) markHasLongNames(this.state.head);
    if (edit.timeline === this.state.timeline) for (const blob of edit.written) this.state.pins.add(blob);
  }

  /** Ends an adoption that has come far enough. A branch whose last commit lacks something gets one more. */
  finishAdoption(): void {
    const { head } = this.state;
    const { isUnderWay, newest } = this.adoption;
    if (!isUnderWay || head.revision < newest) return;
    const stamp = { author: BRIDGE_AUTHOR, time: head.landmark?.time ?? 0, message: 'Match the tree in Subversion' };
    for (const line of head.lines.filter(({ alive, kind }) => alive && kind !== 'tag')) {
      const tree = commitTreeOf(this.state.nodes, this.state.directoryOf(line));
      const before = line.commit;
      const commit = this.chooser.makeExact(line, tree, {
        revision: head.revision,
        said: {},
        stamp: () => stamp,
        copies: [],
      })!;
      if (commit !== before) this.writer.record(line, commit, tree, head.revision);
    }
    endAdoption(head);
  }

  private factsOf(revision: Revision, props: Props, copies: Copy[]): RevisionFacts {
    const { uuid, start } = this.state.head;
    const said = bridgePropsIn(props);
    let stamp: Stamp | undefined;
    return {
      revision,
      stamp: () => (stamp ??= stampOf(revision, props, uuid, this.options, this.warn)),
      said: revision === start ? { token: said.token, copied: said.copied } : said,
      copies,
    };
  }

  private writeLines(edit: RevisionEdit, freezer: Freezer, props: Props, survey: Survey): boolean {
    const { revision, segment } = edit;
    const { layout, sweep, lines, folders } = survey;
    const facts = this.factsOf(revision, props, edit.copies);
    if (revision === segment.first && segment.previous) this.writer.move(segment, layout.trunk);
    for (const line of folders) this.writer.makeFolder(line, facts);
    const present = new Set(lines.map(({ draft }) => draft.path));
    // What a move brings is no new life, and what it leaves behind is gone.
    const gone =
      sweep === 'all'
        ? this.state.head.lines
            .map(({ path }) => path)
            .filter((path) => !present.has(path) && this.state.lineAt(path)?.alive)
        : edit.deleted;
    for (const path of gone) this.writer.end(path, facts, present);
    let anyOurs = false;
    for (const touched of lines) {
      const dir = this.grafted(freezer.freezeLine(touched.draft), touched.draft, revision, freezer);
      const { lastChange } = touched;
      const { line, isOurs } = this.writer.write(
        touched,
        dir,
        lastChange ? { ...facts, stamp: () => lastChange } : facts,
      );
      touched.draft.frozen = { ...dir, commit: line.commit, isFolder: false };
      this.recordConflicts(line, facts, props);
      anyOurs ||= isOurs;
    }
    return anyOurs;
  }

  private grafted(dir: SvnDir, { path }: DraftDir, revision: Revision, freezer: Freezer): SvnDir {
    return this.options.externals?.graft(dir, { path, revision }, freezer) ?? dir;
  }

  private sentStampOf(props: Props): SentStamp | undefined {
    const { token, sent, record } = bridgePropsIn(props);
    if (token === undefined) return undefined;
    const [subject] = logMessageOf(props, this.options.encoding).split('\n', 1);
    const origins = sent && [...sent.coveredOrigins, this.target.rules.originOf(sent.raw) ?? []].flat();
    return {
      time: secondsOf(props.get('svn:date')) ?? 0,
      subject: fromText(subject),
      origins: origins?.length ? origins : undefined,
      commit: sent?.commit,
      times: [sent?.stamp?.time, record?.sentAt].filter((time) => time !== undefined),
    };
  }

  private warnOfSize(path: Bytes, revision: Revision): void {
    const lfs = this.target.useLfs ? 'A clone with --lfs-over 100M keeps it in Git LFS; ' : '';
    this.warn(
      `/${toText(path)} in r${revision} is over 100 MiB, which many hosts refuse. ${lfs}--exclude leaves it out.`,
    );
  }

  private recordConflicts(line: Line, { revision, said: { sent } }: RevisionFacts, props: Props): void {
    if (!sent) return;
    for (const conflict of sent.conflicts) {
      const date = new Date((secondsOf(props.get('svn:date')) ?? 0) * 1000).toISOString();
      this.state.addConflict({ ...conflict, line: line.id, revision, date, commit: sent.commit });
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
