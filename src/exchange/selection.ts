// Which branches and tags a run is about.
import { type Bytes, fromText, toText } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { matcher } from '../base/text/wildcard.js';
import type { Graph } from '../clone/graph.js';
import type { CloneParts } from '../clone/parts.js';
import type { Line } from '../clone/state/line.js';
import type { State } from '../clone/state/state.js';
import { isReplaced } from '../identity/identity.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { NewLine } from '../outgoing/send/new-lines.js';
import type { CommitId } from '../vcs/commit.js';
import type { LocalTag } from '../vcs/refs.js';

export interface ExchangeRequest {
  command: 'pull' | 'push' | 'sync';
  /** The branches to work on; by default all. */
  names?: string[];
  /** Whether to make those that Subversion lacks. */
  create?: boolean;
  /** The log for those that are made. */
  message?: string;
  acceptsDeletions?: boolean;
  keepsLocks?: boolean;
  updatesExternals?: boolean;
}

/** The branches and tags of one side. */
export interface Names {
  heads: Map<Bytes, CommitId>;
  tags: Map<Bytes, LocalTag>;
}

/** Those that `push --new` names, or that the settings publish and Subversion never had. Branches come first. */
export function wantedLines({ state, settings }: Graph, request: ExchangeRequest, { heads, tags }: Names): NewLine[] {
  const all = [
    ...[...heads].map(([name, commit]): NewLine => ({ kind: 'branch', name, commit })),
    ...[...tags].map(([name, tag]): NewLine => ({ kind: 'tag', name, ...tag })),
  ];
  if (request.create)
    return all.filter((each) => request.names?.includes(toText(each.name)) && !state.lineNamed(each)?.alive);
  const isPublished = ({ kind, name }: NewLine): boolean =>
    settings.publish?.[kind === 'tag' ? 'tags' : 'branches']?.some((pattern) => matcher(pattern)(toText(name))) ??
    false;
  const wasDropped = ({ name, commit }: NewLine): boolean =>
    state.head.retired.some((old) => old.isLost && old.name === name && old.value === commit);
  return all.filter((each) => isPublished(each) && !state.lineNamed(each) && !wasDropped(each));
}

/** Whether a forced push to a branch, on a mirror's remote or in Subversion, is repeated on the other side. */
export function followsForcedPushes({ settings, rules }: CloneParts, { kind, name }: Line): boolean {
  const isNamed = settings.publish?.replace?.some((pattern) => matcher(pattern)(toText(name))) ?? false;
  return isNamed && kind === 'branch' && !rules.target.branchTakesCommit;
}

/** Whether the remote's head is to give way. Once the remote has had the new branch, an old head is a forced push of its own. */
export function isReplacedInSubversion(clone: CloneParts, line: Line, head: CommitId | undefined): boolean {
  return head !== undefined && !line.remote.anchor && followsForcedPushes(clone, line) && isReplaced(clone, line, head);
}

/** The branches that Subversion has already and that the request is about. */
export function chosenLines(state: State, request: ExchangeRequest, heads: Names['heads'], wanted: NewLine[]): Line[] {
  if (!request.names?.length) return state.branches;
  return [...new Set(request.names.map(fromText))].flatMap((name) => {
    const isOldTag = request.create && !heads.has(name) && state.lineNamed({ kind: 'tag', name });
    if (isOldTag || wanted.some((each) => each.name === name)) return [];
    if (!heads.has(name))
      throw new BridgeError(
        'usage',
        `There is no local branch ${request.create ? 'or tag ' : ''}${toText(name)}.`,
        'See `revbridge status` for the branches that can be pushed.',
      );
    const line = state.lineNamed({ kind: 'branch', name });
    if (line) return [line];
    throw new BridgeError(
      'usage',
      `Subversion has no branch for ${toText(name)}.`,
      'Make it with `revbridge push --new`.',
    );
  });
}

/** The root of an empty repository is there to be sent to, though no revision has touched it. */
export function provideTrunk({ state, context }: CloneParts, heads: Names['heads']): void {
  const { layout, project, lines, mainBranch } = state.head;
  if (!heads.has(mainBranch) || lines.some((line) => line.kind === 'trunk')) return;
  if (layout.trunk === '' && project === '')
    state.addLine({ path: '', kind: 'trunk', name: 'trunk', alive: false, revision: 0, since: 0, tree: EMPTY_TREE });
  else context.reporter.warn(`Subversion has no trunk, so ${toText(mainBranch)} is not sent.`);
}
