// What a join has found, and what it would send and fetch.
import type { Bytes } from '../../base/bytes.js';
import { toText } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import { subjectOf } from '../../clone/settings/template.js';
import type { Line } from '../../clone/state/line.js';
import { Workspace } from '../../clone/workspace.js';
import { EMPTY_TREE } from '../../objects/object.js';
import { attributesIn } from '../../objects/trees/attributes.js';
import type { DirNode, FileChange } from '../../objects/trees/tree.js';
import { diffTrees } from '../../objects/trees/tree.js';
import type { CommitId, KnownCommit, LineKind } from '../../vcs/commit.js';
import { rulesOf } from '../../vcs/open.js';
import { NO_CONTENTS } from './contents.js';
import type { Match, OwnHistory } from './matcher.js';
import { Matcher } from './matcher.js';
import type { MissingFiles } from './missing-files.js';
import { missingFilesOf } from './missing-files.js';

export interface JoinedLine {
  kind: LineKind;
  /** The local branch or tag, and its path from the repository root. */
  name: string;
  path: string;
  /** How many of its revisions have a commit. */
  matched: number;
  /** The newest of those, and its commit. Null for one that is simply fetched. */
  revision: number | null;
  commit: string | null;
  /** How many revisions come after that one, and how many commits. */
  toFetch: number;
  toSend: number;
  /** The files in which the two differ all the same. A commit on top makes them as Subversion has them. */
  differences: { path: string; only: 'local' | 'svn' | null }[];
  /** For a tag: whether the local one has other files, and gives way. */
  replacesLocal: boolean;
}

export interface JoinPlan {
  /** The local branch for trunk. */
  branch: string;
  lines: JoinedLine[];
  /** The local branches and tags that Subversion lacks under any name. None is sent unasked. */
  onlyLocal: { branches: string[]; tags: string[] };
  /** The files that call for the choice `missing`, from the repository root. */
  missing: string[];
}

export interface Choices {
  branch?: Bytes;
  /** The commit that is to stand for trunk's newest revision, whatever its files. */
  at?: CommitId;
}

const MOST_NAMED = 20;

export function planJoin(
  converted: Workspace,
  own: OwnHistory,
  choices: Choices,
  usualBranches: (Bytes | undefined)[],
): { plan: JoinPlan; known: KnownCommit[]; missing: MissingFiles[] } {
  const { state } = converted;
  const matcher = new Matcher(converted, own);
  const trunk = state.head.lines.findLast(({ kind, alive }) => kind === 'trunk' && alive);
  if (!trunk || trunk.tree === EMPTY_TREE)
    throw new BridgeError(
      'not-found',
      trunk ? `/${toText(trunk.path)} has no files, so there is nothing to join.` : 'The project has no trunk.',
      trunk ? 'Push this history there, or use `revbridge publish`.' : 'Name it with --trunk, or give its own URL.',
    );
  const branch = choices.branch ?? usualBranches.find((name) => name !== undefined && own.branches.has(name));
  if (branch === undefined || !own.branches.has(branch))
    throw new BridgeError('usage', `There is no branch ${toText(branch ?? 'for trunk')}.`, 'Name one with --branch.');

  if (own.isInSubversion(own.branches.get(branch)!))
    throw new BridgeError(
      'usage',
      `${toText(branch)} shares its history with Subversion already.`,
      'Run `revbridge sync`.',
    );

  assertFitsSettings(converted, own.history.treeOf(own.branches.get(branch)));

  const known: KnownCommit[] = [];
  const lines: JoinedLine[] = [];
  const missing: MissingFiles[] = [];
  for (const line of state.head.lines) {
    const name = line.kind === 'trunk' ? branch : line.name;
    const head = line.isPast ? undefined : line.kind === 'tag' ? own.tags.get(name)?.commit : own.branches.get(name);
    const found = matcher.matchesOn(line, head);
    const matches =
      line === trunk ? ofTrunk(found, { matcher, converted, own }, { trunk, head: head!, at: choices.at }) : found;
    for (const { revision, commit } of matches) known.push({ commit, revision, place: line.path });
    if (line.alive) lines.push(describe({ matcher, converted, own }, line, { name, head, matches }));
    const match = matches.at(-1);
    if (line.alive && line.kind !== 'tag' && match && head)
      missing.push(missingFilesOf(converted, own, line, { match, head }));
  }
  const unknownAmong = (names: Iterable<Bytes>, kind: 'branch' | 'tag'): string[] =>
    [...names].filter((name) => name !== branch && !state.lineNamed({ kind, name })).map(toText);
  const tagged = new Set(lines.flatMap(({ kind, commit }) => (kind === 'tag' ? [commit] : [])));
  const untagged = [...own.tags].filter(([, { commit }]) => !tagged.has(commit)).map(([name]) => name);
  const onlyLocal = {
    branches: unknownAmong(own.branches.keys(), 'branch'),
    tags: unknownAmong(untagged, 'tag'),
  };
  return {
    plan: {
      branch: toText(branch),
      lines,
      onlyLocal,
      missing: missing.flatMap(({ path, files }) => files.map((file) => `/${toText(joinPath(path, file))}`)),
    },
    known,
    missing: missing.filter(({ files }) => files.length > 0),
  };
}

/** Such files could never be sent, and would be taken for ones that Subversion has deleted or changed. */
function assertFitsSettings({ rules }: Workspace, tree: DirNode): void {
  const attributesOf = attributesIn(tree);
  for (const { path } of diffTrees(undefined, tree)) {
    if (!rules.shows(path))
      throw new BridgeError(
        'usage',
        `Your branch has ${toText(path)}, which the filter leaves out. Nothing was changed.`,
        'A filter hides files of Subversion, and cannot keep yours from it. Drop the filter, or use `revbridge publish` with a .distignore.',
      );
    if (!rules.attributes?.usesLfs && attributesOf(path).get('filter') === 'lfs')
      throw new BridgeError(
        'usage',
        `${toText(path)} is in Git LFS. Nothing was changed.`,
        'Add --lfs with each pattern that your .gitattributes has for LFS.',
      );
  }
}

interface Sides {
  matcher: Matcher;
  converted: Workspace;
  own: OwnHistory;
}

function ofTrunk(
  found: Match[],
  { matcher, converted, own }: Sides,
  { trunk, head, at }: { trunk: Line; head: CommitId; at?: CommitId },
): Match[] {
  const { history } = own;
  if (at !== undefined) {
    if (!history.ancestry.reaches([head], at))
      throw new BridgeError(
        'usage',
        `${at.slice(0, 12)} is not on the branch for trunk.`,
        'Name that branch with --branch.',
      );
    const earlier = found.filter(
      ({ commit, revision }) => revision < trunk.revision && history.ancestry.reaches([at], commit),
    );
    return [...earlier, { revision: trunk.revision, commit: at, converted: trunk.commit! }];
  }
  if (found.some(({ commit }) => matcher.contents.digestOf(history.treeOf(commit)) !== NO_CONTENTS)) return found;

  const { commit, differences } = matcher.nearest(converted.history.treeOf(trunk.commit), head);
  const listed = differences.slice(0, MOST_NAMED).map((change) => `  ${differenceText(differenceOf(change))}`);
  const more = differences.length > MOST_NAMED ? [`  and ${differences.length - MOST_NAMED} more`] : [];
  const short = commit.slice(0, 12);
  const isOnlyMissing = differences.every(({ after }) => !after);
  throw new BridgeError(
    'not-found',
    [
      `No commit has the files of a revision of /${toText(trunk.path)}. Nothing was changed.`,
      `The nearest to r${trunk.revision} is ${short} (${subjectOf(history.readCommit(commit).message)}):`,
      ...listed,
      ...more,
    ].join('\n'),
    isOnlyMissing
      ? `To join there, add --at ${short} with \`--missing send\` or \`--missing remove\`.`
      : `To join there, and take Subversion's side of these files, add --at ${short}. ` +
          'If your repository is only one directory of trunk, add --subdirectory DIR instead. ' +
          `To overwrite all of trunk with that commit first, try \`revbridge publish --dry-run ${short} URL\`.`,
  );
}

function describe(
  { matcher, converted, own }: Sides,
  line: Line,
  { name, head, matches }: { name: Bytes; head?: CommitId; matches: Match[] },
): JoinedLine {
  const last = matches.at(-1);
  const { tagsFile } = rulesOf('hg');
  const changes = last ? [...diffTrees(own.history.treeOf(last.commit), converted.history.treeOf(last.converted))] : [];
  const isTag = line.kind === 'tag';

  return {
    kind: line.kind,
    name: toText(name),
    path: `/${toText(line.path)}`,
    matched: matches.length,
    revision: last?.revision ?? null,
    commit: last?.commit ?? null,
    toFetch: matcher.entriesOf(line).filter(({ revision }) => revision > (last?.revision ?? -1)).length,
    toSend: last && head && !isTag ? own.history.ancestry.onlyIn(head, [last.commit]).size : 0,
    differences: changes.filter(({ path }) => path !== tagsFile).map(differenceOf),
    replacesLocal: isTag && head !== undefined && (last?.commit !== head || last.revision !== line.revision),
  };
}

function differenceOf({ path, before, after }: FileChange): JoinedLine['differences'][number] {
  return { path: toText(path), only: !after ? 'local' : !before ? 'svn' : null };
}

export function differenceText({ path, only }: JoinedLine['differences'][number]): string {
  return `${path} ${only === null ? 'differs' : only === 'svn' ? 'is only in Subversion' : 'is not in Subversion'}`;
}
