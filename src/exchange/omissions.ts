// What a run must say of the clone's layout, and of what it leaves out.
import { toText, type Bytes } from '../base/bytes.js';
import { ancestorsOf, isWithin, joinPath, parentOf, relativeTo } from '../base/paths.js';
import { shellWord } from '../base/programs/shell-word.js';
import { doubtAboutProjects, doubtAboutSubtree, projectsBelowRoots } from '../clone/layout/doubts.js';
import { describeLayout, Layout } from '../clone/layout/layout.js';
import type { CloneParts } from '../clone/parts.js';
import { reasonAgainstSeed } from '../clone/seed/seed-writer.js';
import { branchmapIn } from '../clone/settings/translation-settings.js';
import type { Line } from '../clone/state/line.js';
import type { State } from '../clone/state/state.js';
import type { SvnDir, SvnNode } from '../clone/state/svn-node.js';
import type { NodeKind } from '../svn/session.js';

const MOST_NAMED = 5;

export function announce({ state: { head }, context: { reporter } }: CloneParts): void {
  if (head.revision >= 0 && !head.seed?.isFresh) return reporter.info(`Carrying on after r${head.revision}.`);
  for (const { project, layout, moved } of head.past)
    reporter.info(`Following the move of /${toText(joinPath(project, layout.trunk ?? ''))} in r${moved}.`);
  reporter.info(`Layout: ${describeLayout(head.layout)}`);
}

export function warnOfLeftOut({ state, context }: CloneParts): void {
  for (const path of leftOutOf(state)) context.reporter.warn(`The layout leaves out ${path}.`);
}

export function warnOfNoTrunk({ state: { head }, context }: CloneParts): void {
  if (head.revision <= 0 || head.shallow !== undefined || head.lines.some(({ kind }) => kind === 'trunk')) return;
  const { trunk } = head.layout;
  const branch = head.lines.findLast(({ kind, alive }) => kind === 'branch' && alive);
  if (trunk === '' || (trunk === undefined && !branch)) return;
  const example = branch ? ` -T ${shellWord(toText(relativeTo(branch.path, head.project)))}` : ' -T DIR';
  context.reporter.warn(
    `There is no ${toText(trunk ?? 'trunk in the layout')}, so the clone has no trunk, and no ${toText(head.mainBranch)}. ` +
      `Switch to a branch, or clone into a new directory with${example} and your other layout options, or -s.`,
  );
}

/** A line for a tag or for `trunk` does nothing. Any other may be for a branch that is yet to come. */
export function warnOfIdleBranchmap({ state: { head }, settings, context }: CloneParts): void {
  const wanted = branchmapIn(settings).filter(({ pattern }) => !pattern);
  if (wanted.length === 0) return;
  const layout = new Layout(head.layout, head.project);
  const named = (kind: Line['kind']): Map<string, Line> =>
    new Map(
      head.lines.flatMap((line) =>
        line.kind === kind ? [[toText(layout.roleOfLine(line.path)?.shortName ?? ''), line]] : [],
      ),
    );
  const [branches, tags] = [named('branch'), named('tag')];
  for (const { from, to } of wanted.filter((line) => !branches.has(line.from))) {
    const tag = tags.get(from);
    const names = tag && JSON.stringify({ [toText(relativeTo(tag.path, head.project))]: to });
    if (tag)
      context.reporter.warn(`The branchmap does not rename the tag ${from}. Clone again with svn.names: ${names}.`);
    else if (from === 'trunk')
      context.reporter.warn(`The branchmap calls trunk "default". Clone again with the line \`default = ${to}\`.`);
  }
}

export function warnOfNoSeed(clone: CloneParts): void {
  const reason = clone.settings.target?.publishSeed === false ? undefined : reasonAgainstSeed(clone.state.head);
  if (reason)
    clone.context.reporter.info(`The remote gets no seed, since ${reason}. A new worker will read all revisions.`);
}

/** Where the layout was guessed, and the history shows a better one. */
export function warnOfOtherLayout({ state, context }: CloneParts, { isDump }: { isDump: boolean }): void {
  const { layout, project, isGuessed, revision, lines } = state.head;
  if (!isGuessed) return;
  const entriesOf = (path: Bytes): Map<Bytes, NodeKind> => {
    const node = state.nodeAt(joinPath(project, path), revision);
    const entries = node?.kind === 'directory' ? [...state.nodes.entries(node)] : [];
    return new Map(entries.map(([name, { kind }]) => [name, kind]));
  };
  const made = lines
    .filter(({ alive, copiedFrom }) => alive && !copiedFrom)
    .map(({ path }) => relativeTo(path, project));
  const folders = lines.flatMap(({ path }) => ancestorsOf(relativeTo(path, project)));
  const doubt =
    layout.trunk === ''
      ? isDump && doubtAboutSubtree(entriesOf)
      : doubtAboutProjects(projectsBelowRoots(layout, entriesOf(layout.trunk ?? ''), [...made, ...folders]), layout);
  if (doubt) context.reporter.warn(`The layout is a guess. ${doubt}`);
}

/** Says whether trunk is gone, as after a move. */
export function warnOfLostTrunk({ state, context }: CloneParts): boolean {
  const trunk = state.head.lines.findLast(({ kind }) => kind === 'trunk');
  if (!trunk?.commit || trunk.alive) return false;
  const outside = leftOutOf(state).slice(0, MOST_NAMED);
  const rest = outside.length > 0 ? `, and the clone does not follow ${outside.join(', ')}` : '';
  context.reporter.warn(
    `/${toText(trunk.path)} is gone${rest}. If the work goes on elsewhere, run \`revbridge rebuild URL\` with the URL above ` +
      'the new trunk, or `revbridge rebuild --trunk DIR`.',
  );
  return true;
}

/** The directories and files of the project that belong to no branch or tag, nor to the past of one. */
export function leftOutOf(state: State): string[] {
  const { project, layout: spec, revision } = state.head;
  const layout = new Layout(spec, project);
  const pasts = state.head.lines.filter(({ isPast }) => isPast);
  const visit = (path: Bytes, node: SvnNode | undefined): Bytes[] => {
    if (node?.kind !== 'directory') return node ? [path] : [];
    const within = pasts.filter((past) => isWithin(past.path, path));
    const isUnchangedSince = (past: Line): boolean =>
      past.path === path && (state.nodeAt(path, past.revision) as SvnDir | undefined)?.listing === node.listing;
    if (within.some(isUnchangedSince)) return [];
    if (!layout.leadsSomewhere(path) && within.every((past) => past.path === path)) return [path];
    if (layout.roleAt(path) || state.lineAt(path)?.alive) return [];
    const inner = [...state.nodes.entries(node)].map(([name, child]) => [joinPath(path, name), child] as const);
    return inner
      .filter(([each]) => !layout.kindIn(path) || layout.leadsSomewhere(each))
      .flatMap(([each, child]) => visit(each, child));
  };
  return [...visit(project, state.nodeAt(project, revision)), ...deletedBeside(pasts, state, layout)]
    .map((path) => toText(relativeTo(path, project)))
    .sort();
}

/** Where branches used to lie, those that were deleted there and that nothing came from. */
function deletedBeside(pasts: Line[], { head, timeline }: State, layout: Layout): Bytes[] {
  const kept = new Set(pasts.map(({ path }) => path));
  const folders = new Set([...kept].map(parentOf).filter((folder) => !layout.leadsSomewhere(folder)));
  return (folders.size > 0 ? [...timeline.additions().keys()] : []).filter(
    (path) =>
      folders.has(parentOf(path)) &&
      isWithin(path, head.project) &&
      !kept.has(path) &&
      !timeline.nodeAt(path, head.revision),
  );
}
