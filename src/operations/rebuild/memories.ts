import { join } from 'node:path';
import { percentDecode, toText } from '../../base/bytes.js';
import { relativeTo } from '../../base/paths.js';
import { Layout } from '../../clone/layout/layout.js';
import { isSameLayout } from '../../clone/settings/layout-settings.js';
import { amendSettings, SETTINGS_FILE } from '../../clone/settings/settings-file.js';
import { branchNamesIn } from '../../clone/settings/translation-settings.js';
import type { CloneSetup, Gap, Head } from '../../clone/state/head.js';
import { isPresent, type LineTracking } from '../../clone/state/line.js';
import { setGaps, setRemembered } from '../../clone/state/transitions.js';
import { Workspace } from '../../clone/workspace.js';
import type { KnownCommit } from '../../vcs/commit.js';
// What a rebuild keeps of the old state: the names, and how the local branches stood. The server cannot tell those.

/** An earlier release's rebuild that was cut off has not yet handed all that it remembered to the lines. */
export function memoriesIn(
  old: Head | undefined,
  { uuid, layout, project }: CloneSetup,
): NonNullable<Head['remembered']> {
  if (old?.uuid !== uuid) return [];
  const known = new Set(old.lines.map(({ path }) => path));
  const places = new Layout(layout, project);
  const lines = old.lines.filter(isPresent).map(({ path, kind, name, local, remote, sending }) => ({
    path,
    // A name is free again where the layout no longer has its directory.
    ...(places.roleOfLine(path)?.kind === kind && { kind, name }),
    local: { anchor: local.anchor, rebased: local.rebased, isFollowing: local.isFollowing },
    remote: { anchor: remote.anchor, isFollowing: remote.isFollowing },
    sending,
  }));
  return [...lines, ...(old.remembered ?? []).filter(({ path }) => !known.has(path))];
}

/** Forgets the anchors whose commits are gone, or are no longer in Subversion. */
export async function checkMemories({ state, history, ancestry }: Workspace, lost: KnownCommit[]): Promise<void> {
  const { remembered = [], revision } = state.head;
  if (revision >= 0) return;
  await history.load(remembered.flatMap(({ local, remote }) => [local.anchor ?? [], remote.anchor ?? []].flat()));
  const commits = [...new Set(lost.map(({ commit }) => commit))];
  const checked = <T extends LineTracking['remote']>(side: T): T => {
    const { anchor } = side;
    if (!anchor || (history.hasCommit(anchor) && !commits.some((id) => ancestry.reaches([anchor], id)))) return side;
    return {
      ...side,
      anchor: undefined,
      rebased: undefined,
      isFollowing: history.hasCommit(anchor) || side.isFollowing,
    };
  };
  setRemembered(
    state.head,
    remembered.map((each) => ({ ...each, local: checked(each.local), remote: checked(each.remote) })),
  );
}

/** Where a new directory of the layout would have taken an old one's name, the settings say what it is called instead. */
export function pinNames({ state, settings, home, rules, context }: Workspace, old: Head | undefined): void {
  if (!old || isSameLayout(old.layout, state.head.layout)) return;
  const { lines, layout, project } = state.head;
  const known = new Set(old.lines.map(({ path }) => path));
  const places = new Layout(layout, project);
  const taken = new Set(old.lines.filter(isPresent).map(({ kind, name }) => `${kind} ${name}`));
  const names: Record<string, string> = {};
  for (const { path, kind, name } of lines.filter((line) => isPresent(line) && !known.has(line.path))) {
    const shortName = places.roleOfLine(path)?.shortName ?? name;
    const usual = rules.target.escapeName(kind === 'branch' ? branchNamesIn(settings)(shortName) : shortName);
    if (name === usual || !taken.has(`${kind} ${usual}`)) continue;
    names[toText(relativeTo(path, project))] = toText(percentDecode(name));
    context.reporter.warn(
      `/${toText(path)} is called ${toText(name)}, since ${toText(usual)} is taken. The clone's svn.names says so; ` +
        'put that into any other copy of these settings.',
    );
  }
  if (Object.keys(names).length > 0)
    amendSettings(join(home, SETTINGS_FILE), { svn: { names: { ...settings.svn?.names, ...names } } });
}

/** The commits still lack what was left out, though the server may have been mended since. */
export function keepGaps(head: Head, old: Head | undefined): void {
  const gaps = head.gaps ?? [];
  const isMended = ({ revision, path }: Gap): boolean =>
    !gaps.some((gap) => gap.revision === revision && gap.path === path);
  const mended = old?.gaps?.filter(isMended).map((gap) => ({ ...gap, closedAt: gap.closedAt ?? gap.revision })) ?? [];
  if (mended.length > 0) setGaps(head, [...mended, ...gaps]);
}
