// The one revision that a publication makes: each of its paths, and the tag.
import type { Bytes } from '../../base/bytes.js';
import { fromText, toText } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, isWithin, joinPath, nameOf, parentOf, relativeTo } from '../../base/paths.js';
import { shellWord } from '../../base/programs/shell-word.js';
import { Server } from '../../clone/connect/server.js';
import { NodeStore } from '../../clone/state/nodes.js';
import { nodeAt } from '../../objects/trees/tree.js';
import type { BranchAt, DirPlan } from '../../outgoing/revision/edit-plan.js';
import { newDirPlan } from '../../outgoing/revision/edit-plan.js';
import type { Outgoing } from '../../outgoing/revision/producer.js';
import { autoPropsAbove } from '../../outgoing/revision/revision-maker.js';
import { isEmptyPlan, touch } from '../../outgoing/revision/touch.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import { inheritedValues } from '../../svn/inherited-props.js';
import type { Session } from '../../svn/session.js';
import { encodePath } from '../../svn/url.js';
import type { ListedPath } from './listed-path.js';
import { FetchedTexts, listPath } from './listed-path.js';
import { changesSincePublication, describeRevisions } from './others-changes.js';
import type { PathOptions, PublishedChange } from './path-plan.js';
import { changesInPlan, PathPlanner } from './path-plan.js';
import type { Published } from './source.js';

export interface Publishing {
  /** By path from the repository root. The first is the one that is tagged. */
  sources: Map<Bytes, Published>;
  tag?: Bytes;
  /** What is taken from the first source, for each path that has that source. */
  only?: Bytes[];
  log: Bytes;
  replace: boolean;
  dryRun: boolean;
  ignore: boolean;
}

/** The paths of which only a part is to change. */
export function correctedPaths({ sources, only }: Publishing): Bytes[] {
  const [main] = sources.values();
  return only ? [...sources.keys()].filter((path) => sources.get(path) === main) : [];
}

/** What Subversion's client ignores unless its settings say otherwise. */
const USUAL_IGNORES =
  '*.o *.lo *.la *.al .libs *.so *.so.[0-9]* *.a *.pyc *.pyo __pycache__ *.rej *~ #*# .#* .*.swp .DS_Store [Tt]humbs.db';

export async function planPublication(
  server: Server,
  request: Publishing,
  nodes: NodeStore,
  texts: FetchedTexts,
): Promise<{ outgoing: Outgoing; changes: PublishedChange[]; ignored: Bytes[] }> {
  const { session, context } = server;
  const base = await session.latestRevision();
  const planner = new PathPlanner(session, base, texts);
  const plans = new Map<Bytes, DirPlan & { otherBranch: BranchAt }>();
  const ignored: Bytes[] = [];
  for (const [path, source] of request.sources) {
    const isMain = plans.size === 0;
    const only = correctedPaths(request).includes(path) ? request.only : undefined;
    const listed = await listPath(session, { path, revision: base }, nodes, texts);
    assertHasFiles(source, listed, only, request);
    const options = { ...(await settingsAt(server, listed, base, request)), only };
    const made = await planner.plan(source, listed, options);
    const otherBranch = { branch: path, base, view: listed.view, autoProps: options.autoProps };
    const plan: DirPlan & { otherBranch: BranchAt } = {
      ...made.plan,
      otherBranch,
      ...(!listed.exists && { action: 'add', basis: undefined }),
    };
    if (listed.exists && !isEmptyPlan(plan) && !request.replace)
      await assertUntouched(session, { path, revision: base }, only);
    plans.set(path, plan);
    ignored.push(...made.ignored.map((each) => `/${joinPath(path, each)}`));

    if (!isMain || request.tag === undefined) continue;
    const tag = await listPath(session, { path: request.tag, revision: base }, nodes, texts);
    if (tag.exists && isEmptyPlan((await planner.plan(source, tag, options)).plan)) continue;
    if (tag.exists && !request.replace) throw tagExists(request.tag);
    plans.set(request.tag, { ...plan, props: new Map(plan.props), action: tag.exists ? 'replace' : 'add' });
  }

  const changed = [...plans].filter(([, plan]) => !isEmptyPlan(plan));
  const { root, plan } = await underOneRoot(session, base, changed);
  const said = new Set<string>();
  const warn = (message: string): void =>
    said.size < said.add(message).size ? context.reporter.warn(message) : undefined;
  const around = plan.otherBranch ?? plans.values().next().value!.otherBranch;
  const outgoing: Outgoing = { autoProps: [], ...around, project: root, branch: root, plan, objects: texts, warn };
  const own: PublishedChange[] =
    plan.props.size > 0 ? [{ action: 'modify', path: `/${toText(root)}`, from: null }] : [];
  const changes = [...own, ...changesInPlan(plan, root, root)];
  // The server then refuses the revision if a path has changed since it was listed.
  for (const [, each] of changed) if (each.action === 'open') touch(each);
  return { outgoing, changes, ignored };
}

/** The edit starts at the innermost directory that exists and has all the paths, since that takes the least access. */
async function underOneRoot(
  session: Session,
  base: Revision,
  plans: [Bytes, DirPlan][],
): Promise<{ root: Bytes; plan: DirPlan }> {
  const [[first, only] = ['', newDirPlan('open')]] = plans;
  if (plans.length <= 1 && only.action === 'open') return { root: first, plan: only };
  const exists = async (path: Bytes): Promise<boolean> => (await session.kindOf(path, base)) === 'directory';
  let root: Bytes = '';
  for (const above of ancestorsOf(first))
    if (plans.every(([path]) => isWithin(parentOf(path), above)) && (await exists(above))) root = above;
  const top = newDirPlan('open');
  for (const [path, plan] of plans) {
    let parent = top;
    for (const above of ancestorsOf(relativeTo(path, root))) {
      if (!parent.children.has(nameOf(above)))
        parent.children.set(nameOf(above), newDirPlan((await exists(joinPath(root, above))) ? 'open' : 'add'));
      parent = parent.children.get(nameOf(above)) as DirPlan;
    }
    parent.children.set(nameOf(path), plan);
  }
  return { root, plan: top };
}

async function settingsAt(
  server: Server,
  { path, view }: ListedPath,
  base: Revision,
  { ignore }: Publishing,
): Promise<PathOptions> {
  const own = fromText(server.config.option('config', 'miscellany', 'global-ignores') ?? USUAL_IGNORES);
  const inherited = await inheritedValues(server.session, path, base, 'svn:global-ignores');
  const patterns = [own, ...inherited, view.propsAt('').get('svn:global-ignores') ?? ''];
  return {
    autoProps: await autoPropsAbove(server, { path, revision: base }),
    ignores: ignore
      ? patterns
          .join(' ')
          .split(/[ \t\r\n]+/)
          .filter(Boolean)
      : [],
  };
}

/** A build that has failed must not empty a release. */
function assertHasFiles(
  { tree }: Published,
  listed: ListedPath,
  only: Bytes[] | undefined,
  { replace }: Publishing,
): void {
  const unknown = only?.find((path) => !nodeAt(tree, path) && !listed.view.nodeAt(path));
  if (unknown !== undefined)
    throw new BridgeError(
      'usage',
      `${toText(unknown)} is not in Subversion, and the source lacks it or leaves it out.`,
      'Give its path from the root of the source, and see .distignore and export-ignore.',
    );
  if (only && !listed.exists)
    throw new BridgeError(
      'not-found',
      `/${toText(listed.path)} does not exist, so there is nothing to correct.`,
      'Check the URL.',
    );
  if (tree.entries().size === 0 && listed.listing.files.size > 0 && !only && !replace)
    throw new BridgeError(
      'usage',
      `The source for /${toText(listed.path)} has no files.`,
      'Check it. To delete all that is there, add --replace.',
    );
  const top = listed.listing.directories;
  if (/^(tags|branches)$/i.test(nameOf(listed.path)) && top.size > 1 && !only && !replace)
    throw new BridgeError(
      'usage',
      `/${toText(listed.path)} contains all the ${toText(nameOf(listed.path))}, which this would delete.`,
      'Give the URL of one of them, or that of trunk with --tag.',
    );
  if (top.has('trunk') && (top.has('tags') || top.has('branches')) && !nodeAt(tree, 'trunk') && !replace)
    throw new BridgeError(
      'usage',
      `/${toText(listed.path)} is a whole project, whose trunk and tags this would delete.`,
      'Give the URL of its trunk.',
    );
}

async function assertUntouched(session: Session, place: CopySource, only: Bytes[] | undefined): Promise<void> {
  if (!only && /(^|\/)tags\/[^/]+$/i.test(place.path)) throw tagExists(place.path);
  const since = await changesSincePublication(session, place, only);
  if (since.length === 0) return;
  const reason = `/${toText(place.path)} has changed since it was last published. Nothing was committed.`;
  const url = shellWord(joinPath(session.info.rootUrl, encodePath(place.path)));
  throw new BridgeError(
    'refused',
    [reason, ...describeRevisions(since)].join('\n'),
    `See \`svn diff -r ${since.at(-1)!.revision - 1}:HEAD ${url}\`, and take over what should stay. Then add --replace.`,
  );
}

function tagExists(path: Bytes): BridgeError {
  return new BridgeError(
    'refused',
    `/${toText(path)} exists, and has other files. Nothing was committed.`,
    'Choose another name, or add --replace. To correct one file there, give its URL and --only.',
  );
}
