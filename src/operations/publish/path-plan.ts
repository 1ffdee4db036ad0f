// What it takes to make one path in Subversion equal to a source.
import { hash } from 'node:crypto';
import type { Bytes } from '../../base/bytes.js';
import { compareBytes, fromBuffer, toText } from '../../base/bytes.js';
import { digestOf, EMPTY_CONTENT, readAll } from '../../base/content/content.js';
import { ancestorsOf, isWithin, joinPath, nameOf, parentOf } from '../../base/paths.js';
import { wildcard } from '../../base/text/wildcard.js';
import type { AutoProp } from '../../clone/translate/auto-props.js';
import { parseAutoProps, propsForNewFile } from '../../clone/translate/auto-props.js';
import { BranchView } from '../../clone/translate/branch-view.js';
import { withEolStyle } from '../../clone/translate/eol-style.js';
import { isTranslated, storedText } from '../../clone/translate/stored-text.js';

import { readExternals } from '../../objects/trees/externals-file.js';
import type { DirNode, FileNode } from '../../objects/trees/tree.js';
import { diffTrees, EMPTY_DIR, fileOf, isPlain, nodeAt, withNodes } from '../../objects/trees/tree.js';
import {
  basisIn,
  newDirPlan,
  planAt,
  planRevision,
  type DirPlan,
  type FilePlan,
} from '../../outgoing/revision/edit-plan.js';
import { assertSendable } from '../../outgoing/revision/sendable.js';
import type { Revision } from '../../svn/editor.js';
import { readWhole } from '../../svn/reading.js';
import type { Session } from '../../svn/session.js';
import { LINK_PREFIX } from '../../svn/special.js';
import type { ListedPath } from './listed-path.js';
import { FetchedTexts, idOfText } from './listed-path.js';
import type { Published } from './source.js';

export interface PathOptions {
  /** Those of the client and of the directories above the path. */
  autoProps: AutoProp[];
  /** The patterns by which `svn import` passes over a name. */
  ignores: Bytes[];
  /** Only what is at or below these changes. */
  only?: Bytes[];
}

export interface PathPlan {
  plan: DirPlan;
  /** What the ignore patterns have left out. */
  ignored: Bytes[];
}

/** To tell a renamed file that was also edited takes its old text. */
const MOST_FETCHED = 200;
const LARGEST_FETCHED = 1024 * 1024;

export class PathPlanner {
  constructor(
    private readonly session: Session,
    private readonly base: Revision,
    private readonly texts: FetchedTexts,
  ) {}

  async plan(source: Published, listed: ListedPath, options: PathOptions): Promise<PathPlan> {
    const { view, listing } = listed;
    const { only } = options;
    const isChosen = (path: Bytes): boolean =>
      (only?.some((each) => isWithin(path, each)) ?? true) && !(path !== '' && source.isUntouched(path));
    const ignored = this.ignoredIn(source, listed, options);
    const isWanted = (path: Bytes): boolean =>
      isChosen(path) && ![...ancestorsOf(path), path].some((each) => ignored.has(each));

    const files = Array.from(diffTrees(undefined, source.tree)).filter(({ path }) => isWanted(path));
    const { attributesOf } = source;
    const stored = files.map(({ path, after }): [Bytes, FileNode] => [
      path,
      this.stored(path, after!, { source, view, ...options }),
    ]);
    const others = Array.from(diffTrees(undefined, listed.tree), ({ path, after }) => [path, after] as const).filter(
      ([path]) => !isChosen(path),
    );
    const after = withNodes(EMPTY_DIR, [...others, ...stored]);
    const before = this.withExternalsLike(after, listed);
    assertSendable(before, after, view);
    await this.fetchForRenames(before, after, listed);

    const plan = planRevision(before, after, view, { copies: [], verbatim: [], attributesOf });
    const directories = new Set(
      [...source.directories].filter(
        (path) => !ignored.has(path) && !ancestorsOf(path).some((each) => ignored.has(each)),
      ),
    );
    const isGone = (path: Bytes): boolean =>
      !directories.has(path) && !nodeAt(after, path) && isChosen(path) && !view.hasUnreadable(path);
    const isMoved = (path: Bytes): boolean => path !== '' && isGone(path) && !isGone(parentOf(path));
    for (const path of [...listing.directories.keys()].filter(isMoved))
      if (!this.isForExternals(path, after, view))
        planAt(plan, parentOf(path), view)?.children.set(nameOf(path), { kind: 'delete' });
    for (const path of directories) if (isChosen(path) && !nodeAt(after, path)) this.keepEmpty(plan, path, listed);
    for (const [path, file] of stored) this.setListedProps(plan, view, { path, file, attributes: attributesOf(path) });
    return { plan, ignored: [...ignored] };
  }

  /** A push gives the attribute `svn-properties` only to new files. Here it also corrects those that Subversion has. */
  private setListedProps(
    root: DirPlan,
    view: BranchView,
    { path, file, attributes }: Pick<FilePlan, 'path' | 'file' | 'attributes'>,
  ): void {
    const listed = attributes.get('svn-properties');
    if (typeof listed !== 'string' || !isPlain(file)) return;
    const parent = planAt(root, parentOf(path), view)!;
    const planned = parent.children.get(nameOf(path)) as FilePlan | undefined;
    const basis = planned ? planned.basis : basisIn(parent, nameOf(path));
    if (basis === undefined) return;
    const wanted = propsForNewFile(nameOf(path), file.content(), [['*', listed]]);
    const merged = new Map(
      [...wanted].filter(([name, value]) => listed.includes(name) && view.propsAt(basis).get(name) !== value),
    );
    if (merged.size === 0) return;
    const unchanged = { kind: 'file', action: 'open', basis, path, file, isVerbatim: false, attributes } as const;
    parent.children.set(nameOf(path), { ...(planned ?? unchanged), merged });
  }

  /** A directory that has lost all its files stays the same one. */
  private keepEmpty(plan: DirPlan, path: Bytes, { view, listing }: ListedPath): void {
    const parent = planAt(plan, parentOf(path), view, { create: true })!;
    if (
      path &&
      view.hasDirectory(path) &&
      parent.action === 'open' &&
      parent.children.get(nameOf(path))?.kind === 'delete'
    ) {
      const inside = [...listing.files.keys(), ...listing.directories.keys()].filter(
        (each) => each !== '' && parentOf(each) === path,
      );
      const emptied = newDirPlan('open', path);
      for (const each of inside) emptied.children.set(nameOf(each), { kind: 'delete' });
      parent.children.set(nameOf(path), emptied);
    } else planAt(plan, path, view, { create: true });
  }

  private isForExternals(path: Bytes, after: DirNode, { externalsFile }: BranchView): boolean {
    const externals =
      externalsFile === undefined ? [] : readExternals(nodeAt(after, externalsFile), externalsFile).keys();
    return [...externals].some((each) => isWithin(each, path));
  }

  /** What Subversion has already is never ignored. */
  private ignoredIn(source: Published, { view }: ListedPath, { ignores }: PathOptions): Set<Bytes> {
    const tests = source.isOnDisk ? ignores.map(wildcard) : [];
    const paths =
      tests.length > 0
        ? [...source.directories, ...Array.from(diffTrees(undefined, source.tree), ({ path }) => path)]
        : [];
    return new Set(
      paths.filter((path) => path !== '' && tests.some((test) => test(nameOf(path))) && !view.nodeAt(path)),
    );
  }

  private stored(
    path: Bytes,
    file: FileNode,
    { source, view, autoProps }: PathOptions & { source: Published; view: BranchView },
  ): FileNode {
    if (file.mode === 'submodule') return file;
    if (file.mode === 'symlink')
      return { ...file, id: idOfText(digestOf('md5', file.content(), fromBuffer(LINK_PREFIX))) };
    const props = view.propsAt(path);
    const content = file.content();
    const text = isTranslated(props)
      ? storedText(content, withEolStyle(content, props, source.attributesOf(path)), this.texts.scratch).content
      : content;
    const rules = (): AutoProp[] => [
      ...autoProps,
      ...['', ...ancestorsOf(path)].flatMap((dir) => parseAutoProps(view.propsAt(dir).get('svn:auto-props'))),
    ];
    const staysExecutable =
      props.has('svn:executable') &&
      (source.lacksModes || propsForNewFile(nameOf(path), EMPTY_CONTENT, rules()).has('svn:executable'));
    return { ...file, mode: staysExecutable ? 'executable' : file.mode, id: idOfText(digestOf('md5', text)) };
  }

  /** Externals change only if the source has a file for them, as a clone's commits do. */
  private withExternalsLike(after: DirNode, { tree, view, listing }: ListedPath): DirNode {
    const name = view.externalsFile;
    const text =
      name !== undefined && nodeAt(after, name) ? view.rules.generated(listing.directories, []).get(name) : undefined;
    return text ? withNodes(tree, [[name!, { ...fileOf(text), id: idOfText(hash('md5', text)) }]]) : tree;
  }

  private async fetchForRenames(before: DirNode, after: DirNode, { path: root }: ListedPath): Promise<void> {
    const changes = [...diffTrees(before, after)];
    const [old, added] = [
      new Set(changes.map((change) => change.before?.id)),
      changes.filter((change) => !change.before),
    ];
    const moved = new Set(added.map((change) => change.after!.id));
    const deleted = changes.filter(
      (change) => !change.after && isPlain(change.before!) && !moved.has(change.before!.id),
    );
    if (added.every((change) => old.has(change.after!.id)) || deleted.length > MOST_FETCHED) return;
    for (const { path, before: file } of deleted) {
      const place = joinPath(root, path);
      if (((await this.session.stat(place, this.base))?.size ?? Infinity) > LARGEST_FETCHED) continue;
      this.texts.texts.set(
        file!.id,
        readAll((await readWhole(this.session, place, this.base, this.texts.scratch)).content),
      );
    }
  }
}

export interface PublishedChange {
  action: 'add' | 'modify' | 'delete' | 'replace';
  /** From the repository root. */
  path: string;
  /** What it is a copy of. */
  from: string | null;
}

/** As `svn log -v` will list them. `root` is where the plan's copies come from. */
export function* changesInPlan(plan: DirPlan, path: Bytes, root: Bytes): Generator<PublishedChange> {
  for (const [name, child] of [...plan.children].sort(([a], [b]) => compareBytes(a, b))) {
    const inner = joinPath(path, name);
    const source = child.kind === 'delete' ? root : (child.otherBranch?.branch ?? root);
    const isCopy = child.kind !== 'delete' && child.action !== 'open' && child.basis !== undefined;
    const action = child.kind === 'delete' ? 'delete' : child.action === 'open' ? 'modify' : child.action;
    if (child.kind !== 'directory' || action !== 'modify' || child.props.size > 0)
      yield { action, path: `/${toText(inner)}`, from: isCopy ? `/${toText(joinPath(source, child.basis!))}` : null };
    if (child.kind === 'directory') yield* changesInPlan(child, inner, source);
  }
}
