// A server that cannot read a text fails the whole replay of its revision. The rest of that revision is then read path by
// path, and the file is left out, like one that the account may not read.
import { toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { ancestorsOf, isWithin, joinPath, relativeTo } from '../base/paths.js';
import { Layout } from '../clone/layout/layout.js';
import type { CloneParts } from '../clone/parts.js';
import type { Gap } from '../clone/state/head.js';
import { setGaps } from '../clone/state/transitions.js';
import { filterOf } from '../clone/translate/filter.js';
import type { CopySource, Revision } from '../svn/editor.js';
import { ConnectionError, isUnreadable } from '../svn/errors.js';
import { RevisionEdit } from './texts/revision-edit.js';

/** Apache hangs up where it fails in the middle of an answer. So often at one place, that is no accident of the network. */
const MOST_HANG_UPS = 3;

/** Decides what may be left out for damage, and keeps the record of it. */
export class Damage {
  private readonly hangUps = new Map<string, number>();

  constructor(private readonly clone: CloneParts) {}

  /** Whether a failure to read something is one of the repository. */
  isShownBy(error: unknown, what: string): error is BridgeError {
    if (!(error instanceof ConnectionError) || error.details.unreachable || error.details.pause)
      return isUnreadable(error);
    this.hangUps.set(what, (this.hangUps.get(what) ?? 0) + 1);
    return (this.hangUps.get(what) ?? 0) >= MOST_HANG_UPS;
  }

  /** Whether a whole revision was skipped, and no later one has been compared with the server yet. */
  get isBehind(): boolean {
    const last = this.clone.state.head.gaps?.at(-1);
    return last?.path === this.clone.state.head.project && last.closedAt === undefined;
  }

  /** Whether the clone lacks a file at a path because of damage. */
  explains(path: Bytes): boolean {
    return this.clone.state.head.gaps?.some((gap) => gap.path === path) ?? false;
  }

  /** The paths to which a revision has copied what the clone lacks. */
  copiedIn({ copies }: RevisionEdit): Bytes[] {
    const { state } = this.clone;
    return (state.head.gaps ?? []).flatMap((gap) =>
      copies
        .filter(({ from }) => isWithin(gap.path, from.path) && from.revision >= gap.revision)
        .filter(({ from }) => !state.nodeAt(gap.path, from.revision))
        .map(({ path, from }) => joinPath(path, relativeTo(gap.path, from.path))),
    );
  }

  /** Throws unless the settings allow it, or would have left the path out anyway. */
  leaveOut({ revision, path }: CopySource, cause: BridgeError): void {
    const { state, settings, context } = this.clone;
    const what = path === state.head.project ? 'this revision' : `/${toText(path)}`;
    if (!settings.svn?.skipDamaged && this.isWanted(path))
      throw new BridgeError(
        'bad-data',
        `The server cannot read ${what}. ${cause.message.replace(/\.?$/, '.')}`,
        'Have the repository repaired (`svnadmin verify` shows the damage), and run the same command. To go on without it, ' +
          'clone or rebuild with --skip-damaged, or set svn.skipDamaged.',
      );
    const others = (state.head.gaps ?? []).filter((gap) => gap.revision !== revision || gap.path !== path);
    setGaps(state.head, [...others, { revision, path, said: cause.message }]);
    context.reporter.warn(
      `r${revision}: the server cannot read ${what}, which is left out. \`revbridge verify\` lists such gaps.`,
    );
  }

  caughtUp(revision: Revision): void {
    const { head } = this.clone.state;
    const isOpen = (gap: Gap): boolean => gap.path === head.project && gap.closedAt === undefined;
    setGaps(
      head,
      (head.gaps ?? []).map((gap) => (isOpen(gap) ? { ...gap, closedAt: revision } : gap)),
    );
  }

  /** Whether a branch or tag of the clone would show the path. */
  private isWanted(path: Bytes): boolean {
    const { state, rules } = this.clone;
    const { layout, project, translation } = state.head;
    if (path === project || !isWithin(path, project)) return true;
    const places = new Layout(layout, project);
    const above = ['', ...ancestorsOf(path)];
    const root = above.find((each) => state.lineAt(each)?.alive) ?? above.find((each) => places.roleOfLine(each));
    const role = root === undefined ? undefined : places.roleOfLine(root);
    if (root === undefined || !role) return true;
    const passes =
      role.kind === 'trunk' || filterOf(role.kind === 'tag' ? translation.tags : translation.branches)(role.shortName);
    return passes && rules.shows(relativeTo(path, root));
  }
}
