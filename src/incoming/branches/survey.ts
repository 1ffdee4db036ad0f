// The first half of importing a revision, which changes no line: which lines it touches, and what each starts from.
import type { Bytes } from '../../base/bytes.js';
import { isWithin, joinPath, relativeTo } from '../../base/paths.js';
import { Layout } from '../../clone/layout/layout.js';
import { lastChangeOf } from '../../clone/state/last-change.js';
import type { Line } from '../../clone/state/line.js';
import type { State } from '../../clone/state/state.js';
import { filterOf } from '../../clone/translate/filter.js';
import { bridgePropsIn, type Adoption } from '../../identity/identity.js';
import { EMPTY_TREE } from '../../objects/object.js';
import type { CopySource, Props, Revision } from '../../svn/editor.js';
import type { LineKind, Stamp } from '../../vcs/commit.js';
import type { ReadyLine } from '../commits/line-writer.js';
import { DraftDir } from '../texts/draft.js';
import type { RevisionEdit } from '../texts/revision-edit.js';
import { LineFinder, type FoundLines, type Sweep, type TouchedLine } from './line-finder.js';
import type { Origin, Origins } from './origins.js';

export interface Survey {
  layout: Layout;
  sweep: Sweep;
  lines: ReadyLine[];
  folders: Line[];
}

export interface SurveyTools {
  adoption: Adoption;
  origins: Origins;
  /** May throw `Lacking`. */
  stampAt(place: CopySource): Stamp;
  /** That of the last change to a directory in a snapshot from the server. May throw `Lacking`. */
  lastStampOf(place: CopySource): Stamp;
  warn(message: string): void;
}

/** A survey as far as it has got. */
type SurveyProgress = Pick<Survey, 'layout' | 'sweep'> &
  FoundLines & {
    ready: Map<TouchedLine, ReadyLine>;
    /** In a snapshot from a dump: the directories that the revision itself changed. */
    changed?: Set<Bytes>;
  };

export class Surveyor {
  /** By the last revision of their segment. */
  private readonly layouts = new Map<Revision, Layout>();
  private readonly passes: Record<LineKind, (shortName: Bytes) => boolean>;
  private current?: { edit: RevisionEdit; progress: SurveyProgress };

  constructor(
    private readonly state: State,
    private readonly tools: SurveyTools,
  ) {
    const { translation } = state.head;
    this.passes = { trunk: () => true, branch: filterOf(translation.branches), tag: filterOf(translation.tags) };
  }

  /** Throws `Lacking` where something of the past is needed, and carries on from there when it is called again. */
  survey(edit: RevisionEdit, props: Props): Survey {
    if (this.current?.edit !== edit) this.current = { edit, progress: this.find(edit) };
    const { touched, ready, layout, sweep, folders, changed } = this.current.progress;
    // What several lines go back to is trunk's past, if trunk is among them.
    const trunk = touched.find(({ kind }) => kind === 'trunk');
    for (const line of trunk ? [trunk, ...touched] : touched)
      if (!ready.has(line))
        ready.set(line, sweep === 'snapshot' ? this.inSnapshot(line, edit, changed) : this.ready(line, edit, props));
    return { layout, sweep, folders, lines: touched.map((line) => ready.get(line)!) };
  }

  private find(edit: RevisionEdit): SurveyProgress {
    const { revision, segment } = edit;
    const { last, project, previous } = segment;
    const layout = this.layouts.get(last) ?? this.layouts.set(last, new Layout(segment.layout, project)).get(last)!;
    const isNewPlace =
      revision === segment.first && previous && (previous.project !== project || previous.layout.trunk === '');
    const sweep = revision > 0 && revision === this.state.head.start ? 'snapshot' : isNewPlace ? 'all' : 'changed';
    const changed = sweep === 'snapshot' && edit.source !== 'server' ? new Set(draftsIn(edit.root)) : undefined;
    const { touched, folders } = new LineFinder(this.state, edit.root, {
      layout,
      sweep,
      livingAt: (path) => this.livingAt(path, edit),
      isAdopted: (path) => (this.tools.adoption.lastOn(path)?.revision ?? -1) >= revision,
      warn: (message) => this.tools.warn(message),
    }).find();
    const wanted = touched.filter(({ kind, shortName }) => this.passes[kind](shortName));
    return { layout, sweep, touched: wanted, folders, ready: new Map(), changed };
  }

  private livingAt(path: Bytes, { revision, segment }: RevisionEdit): Line | undefined {
    const { project, layout, previous } = segment;
    const before = revision === segment.first ? previous : undefined;
    const isTrunk = before && layout.trunk !== undefined && path === joinPath(project, layout.trunk);
    const inner = isTrunk ? (before.layout.trunk ?? '') : relativeTo(path, project);
    const line = this.state.lineAt(before && isWithin(path, project) ? joinPath(before.project, inner) : path);
    return line?.alive ? line : undefined;
  }

  /** Its commit bears its own last change, whichever revision history begins at. */
  private inSnapshot(touched: TouchedLine, { revision }: RevisionEdit, changed: Set<Bytes> | undefined): ReadyLine {
    const { path, source } = touched.draft;
    const ready = { ...touched, origin: { parents: [] } };
    if (!changed) return { ...ready, lastChange: this.tools.lastStampOf({ path, revision }) };
    if (changed.has(path) || path === '') return ready;
    const before = source ?? { path, revision: revision - 1 };
    return { ...ready, lastChange: this.tools.stampAt({ path, revision: lastChangeOf(this.state, before) }) };
  }

  private ready(touched: TouchedLine, edit: RevisionEdit, props: Props): ReadyLine {
    const origin = this.originOf(touched, edit, props);
    const [commit] = origin.parents;
    const made = touched.kind === 'tag' && origin.isMove && commit && this.tools.origins.madeIn(origin.from!, touched);
    if (!made) return { kind: touched.kind, shortName: touched.shortName, draft: touched.draft, origin };
    // A tag that was changed after it was made has the stamp of that change.
    const birth = this.state.birthOf(commit);
    const isChanged = birth && birth.revision > made.revision;
    const place = isChanged ? { path: this.state.head.lines[birth.line].path, revision: birth.revision } : made;
    return { ...touched, origin, madeBy: this.tools.stampAt(place) };
  }

  private originOf({ draft, kind, shortName }: TouchedLine, edit: RevisionEdit, props: Props): Origin {
    const { revision, segment, timeline, details } = edit;
    const line = this.livingAt(draft.path, edit);
    const isMoving = revision === segment.first && segment.previous !== undefined;
    const isBorn = !line || (draft.isNew && !isMoving);
    // A bridge sends commits, which have their parents.
    const isSent = !draft.source && bridgePropsIn(props).token !== undefined;
    if (revision <= this.state.head.start || (!isBorn && isMoving) || isSent) return { parents: [] };
    const stage = isBorn ? 'born' : line.tree === EMPTY_TREE ? 'empty' : 'going on';
    const area = { path: segment.project, timeline };
    return this.tools.origins.of({ draft, asker: { kind, shortName }, stage, revision, area, details });
  }
}

function* draftsIn(draft: DraftDir): Generator<Bytes> {
  yield draft.path;
  for (const child of draft.changes.values()) if (child?.kind === 'draft') yield* draftsIn(child);
}
