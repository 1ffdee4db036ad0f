// Proves by their files and properties that the server's revisions are those which a clone has imported.
import { hash } from 'node:crypto';
import { toBuffer, type Bytes } from '../../base/bytes.js';
import {
  hasSameProps,
  IGNORED_DIRECTORY,
  IGNORED_FILE,
  type Checksums,
  type CopySource,
  type DirectoryBaton,
  type FileBaton,
  type NodeBaton,
  type Props,
  type Revision,
} from '../../svn/editor.js';
import type { Session } from '../../svn/session.js';
import type { History } from '../../vcs/history.js';
import type { Head } from '../state/head.js';
import { NodeStore } from '../state/nodes.js';
import { segmentsOf } from '../state/segments.js';
import { State } from '../state/state.js';
import { isSameNode, type SvnNode } from '../state/svn-node.js';
import { secondsOf } from '../translate/stamp.js';

/** A clone's state, and what can read its commits. */
interface Imported {
  state: State;
  history: Pick<History, 'hasCommit' | 'readCommit'>;
}

/**
 * The oldest imported revision of the project that the server no longer has. A revision with the date that it had is the
 * same one, and so are all before it. A date or a log may have been mended, so where those differ, the files decide.
 */
export async function firstLostRevision(
  imported: Imported,
  session: Session,
  latest: Revision,
): Promise<Revision | undefined> {
  const { state } = imported;
  const { landmark, project } = state.head;
  if (!landmark) return undefined;
  const common = await lastKnownByDate(imported, session, latest);
  const floor = Math.max(state.head.start, segmentsOf(state.head).at(-1)!.first);
  let before = common;
  for (const revision of state.timeline.revisionsAfter(common ?? floor - 1)) {
    if (revision > landmark.revision) break;
    const [was, is] = [revision - 1, revision].map((at) => state.nodeAt(project, at));
    if (revision < landmark.revision && (is ? isSameNode(was, is) : !was)) continue;
    if (revision > latest || !(await isSameChange(state, session, before, revision))) return revision;
    before = revision;
  }
  return undefined;
}

/** Where the account may not read a date, the author and the log stand in for it. */
export function isLandmark({ revision, date, digest }: NonNullable<Head['landmark']>, props: Props): boolean {
  const found = landmarkOf(revision, props);
  return found.date === date && (date !== '' || found.digest === digest);
}

export function landmarkOf(revision: Revision, props: Props): NonNullable<Head['landmark']> {
  const date = props.get('svn:date') ?? '';
  const digest = hash('md5', toBuffer(`${props.get('svn:author') ?? ''}\n${props.get('svn:log') ?? ''}`));
  return { revision, date, digest, time: secondsOf(date) ?? 0 };
}

/** Where only a commit tells the date, that is no more than the second, so the change must be the same too. */
async function lastKnownByDate(
  { state, history }: Imported,
  session: Session,
  latest: Revision,
): Promise<Revision | undefined> {
  const floor = Math.max(state.head.start, segmentsOf(state.head).at(-1)!.first);
  for (let index = state.map.firstWhere(({ revision }) => revision > latest) - 1; index >= 0; index--) {
    const { revision, commit } = state.map.at(index);
    if (revision <= floor) break;
    const date = (await session.revisionProps(revision)).get('svn:date');
    const { date: known, stamp } = state.timeline.detailsOf(revision) ?? {};
    if (known !== undefined && known === date) return revision;
    const time = stamp?.time ?? (history.hasCommit(commit) && history.readCommit(commit).time);
    const mayBeSame = known === undefined && revision !== state.head.landmark?.revision && time === secondsOf(date);
    if (mayBeSame && (await isSameChange(state, session, revision - 1, revision))) return revision;
  }
  return undefined;
}

/** Whether the project changed on the server as it did in the state. Without `from`, all of it is compared. */
async function isSameChange(
  state: State,
  session: Session,
  from: Revision | undefined,
  to: Revision,
): Promise<boolean> {
  const { project: path } = state.head;
  const after = state.nodeAt(path, to);
  if ((await session.kindOf(path, to)) !== 'directory') return after?.kind !== 'directory';
  const before = from !== undefined && (await session.kindOf(path, from)) ? state.nodeAt(path, from) : undefined;
  const check = new ChangeCheck(state.nodes);
  const root = check.directory(before, after);
  await (before && from !== undefined
    ? session.compare({ path, revision: from }, { path, revision: to }, root)
    : session.snapshot(path, to, root, { withTexts: false }));
  return check.isSame;
}

/** Whether the server has the very files and properties of a stored node. */
export async function isAsStored(
  nodes: NodeStore,
  node: SvnNode,
  session: Session,
  { path, revision }: CopySource,
): Promise<boolean> {
  if ((await session.kindOf(path, revision)) !== node.kind) return false;
  const check = new ChangeCheck(nodes);
  if (node.kind === 'file') await session.readFile(path, revision, check.file(undefined, node));
  else await session.snapshot(path, revision, check.directory(undefined, node), { withTexts: false });
  return check.isSame;
}

/** Gives batons that take the server's change to one stored node, and hold the result against another. */
class ChangeCheck {
  isSame = true;

  constructor(private readonly nodes: NodeStore) {}

  directory(before: SvnNode | undefined, after: SvnNode | undefined): DirectoryBaton {
    if (after?.kind !== 'directory' || before?.kind === 'file') {
      this.isSame = false;
      return IGNORED_DIRECTORY;
    }
    const was = new Map(before && this.nodes.entries(before));
    const is = new Map(this.nodes.entries(after));
    const take = (name: Bytes): [SvnNode | undefined, SvnNode | undefined] => {
      const pair: [SvnNode | undefined, SvnNode | undefined] = [was.get(name), is.get(name)];
      for (const entries of [was, is]) entries.delete(name);
      return pair;
    };
    const props = this.props(before, after);
    return {
      setProp: props.setProp,
      deleteEntry: (name) => void was.delete(name),
      addDirectory: (name) => this.directory(undefined, take(name)[1]),
      openDirectory: (name) => this.directory(...take(name)),
      addFile: (name) => this.file(undefined, take(name)[1]),
      openFile: (name) => this.file(...take(name)),
      absent: (name) => void take(name),
      close: () => {
        props.close();
        this.isSame &&= this.areAlike(was, is);
      },
    };
  }

  file(before: SvnNode | undefined, after: SvnNode | undefined): FileBaton {
    const props = this.props(before, after);
    const close = (result?: Checksums): void => {
      props.close();
      const md5 = result?.md5 ?? (before?.kind === 'file' ? before.md5 : undefined);
      this.isSame &&= after?.kind === 'file' && after.md5 === md5;
    };
    return { ...IGNORED_FILE, setProp: props.setProp, close };
  }

  private props(
    before: SvnNode | undefined,
    after: SvnNode | undefined,
  ): { setProp: NodeBaton['setProp']; close(): void } {
    const props = new Map(before && this.nodes.props(before));
    return {
      setProp: (name, value) => void (value === undefined ? props.delete(name) : props.set(name, value)),
      close: () => void (this.isSame &&= after !== undefined && hasSameProps(props, this.nodes.props(after))),
    };
  }

  private areAlike(one: ReadonlyMap<Bytes, SvnNode>, other: ReadonlyMap<Bytes, SvnNode>): boolean {
    const { nodes } = this;
    const isAlike = (a: SvnNode, b: SvnNode | undefined): boolean => {
      if (isSameNode(b, a)) return true;
      if (!b || !hasSameProps(nodes.props(a), nodes.props(b))) return false;
      if (a.kind === 'file') return b.kind === 'file' && a.md5 === b.md5;
      return b.kind === 'directory' && this.areAlike(nodes.entries(a), nodes.entries(b));
    };
    return one.size === other.size && [...one].every(([name, node]) => isAlike(node, other.get(name)));
  }
}
