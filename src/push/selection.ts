// Which branches and tags a run is about, and in what order.
import { fromText, toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { matcher } from '../base/wildcard.js';
import type { PushSource } from '../plan/graph.js';
import { sendingOrder } from '../plan/sending-order.js';
import type { Line } from '../state/head.js';
import { State } from '../state/state.js';
import type { CommitId } from '../target/commit.js';
import type { LocalTag } from '../target/refs.js';
import { Workspace } from '../workspace/workspace.js';
import { lineFor, type NewLine } from './new-lines.js';

export interface ExchangeRequest {
  command: 'pull' | 'push' | 'sync';
  /** The branches to work on; by default all. */
  names?: string[];
  /** Whether to make those that Subversion lacks. */
  create?: boolean;
  /** The log for those that are made. */
  message?: string;
}

/** The branches and tags of one side. */
export interface Names {
  heads: Map<Bytes, CommitId>;
  tags: Map<Bytes, LocalTag>;
}

/** Those that `push --new` names, or that the settings publish and Subversion never had. Branches come first. */
export function wantedLines(
  { state, settings }: Workspace,
  request: ExchangeRequest,
  { heads, tags }: Names,
): NewLine[] {
  const all = [
    ...[...heads].map(([name, commit]): NewLine => ({ kind: 'branch', name, commit })),
    ...[...tags].map(([name, tag]): NewLine => ({ kind: 'tag', name, ...tag })),
  ];
  if (request.create)
    return all.filter((each) => request.names?.includes(toText(each.name)) && !lineFor(state, each)?.alive);
  const isPublished = ({ kind, name }: NewLine): boolean =>
    settings.publish?.[kind === 'tag' ? 'tags' : 'branches']?.some((pattern) => matcher(pattern)(toText(name))) ??
    false;
  return all.filter((each) => isPublished(each) && !lineFor(state, each));
}

/** The branches that Subversion has already and that the request is about. */
export function chosenLines(state: State, request: ExchangeRequest, heads: Names['heads'], wanted: NewLine[]): Line[] {
  if (!request.names?.length) return state.branches;
  return [...new Set(request.names.map(fromText))].flatMap((name) => {
    const isOldTag = request.create && !heads.has(name) && lineFor(state, { kind: 'tag', name });
    if (isOldTag || wanted.some((each) => each.name === name)) return [];
    if (!heads.has(name))
      throw new BridgeError(
        'usage',
        `There is no local branch ${request.create ? 'or tag ' : ''}${toText(name)}.`,
        'See `revbridge status` for the branches that can be pushed.',
      );
    const line = lineFor(state, { kind: 'branch', name });
    if (line) return [line];
    throw new BridgeError(
      'usage',
      `Subversion has no branch for ${toText(name)}.`,
      'Make it with `revbridge push --new`.',
    );
  });
}

/** A branch that was merged or picked from goes first, so that the other can name its revisions. */
export function mergedFirst(workspace: Workspace, lines: Line[], sourcesOf: (line: Line) => PushSource[]): Line[] {
  return sendingOrder(workspace, new Map(lines.map((line) => [line, sourcesOf(line).map(({ head }) => head)])));
}
