// A project that is emptied or moved away looks like so many deletions. A mirror's remote may be the only other copy.
import { toText } from '../base/bytes.js';
import type { Obstacle } from '../base/waiting/obstacle.js';
import { isPresent, type Line } from '../clone/state/line.js';
import { State } from '../clone/state/state.js';
import type { RetiredRef } from '../vcs/refs.js';
import type { RemoteRefs } from '../vcs/remote.js';

/** So many tags are too many to go in one run. So are more than half of all, if they are more than a few. */
const MANY = 10;
const FEW = 2;

/** What keeps the remote from being updated, and the branch that is said to wait for it. */
export function vanishedFrom(state: State, refs: RemoteRefs | undefined): [Line, Obstacle] | undefined {
  const { lines, retired, mirrored } = state.head;
  const isNews = ({ revision, isLost }: RetiredRef): boolean => !isLost && revision > (mirrored ?? -1);
  // A remote that has never been written to has nothing to lose.
  const isBlank = refs ? refs.heads.size === 0 : mirrored === undefined;
  const ended = new Set(isBlank ? [] : retired.filter(isNews).map(({ kind, name }) => `${kind} ${name}`));
  if (ended.size === 0) return undefined;
  const present = lines.filter(isPresent);
  const gone = present.filter(({ alive, kind, name }) => !alive && ended.has(`${kind} ${name}`));
  const trunk = gone.find(({ kind }) => kind === 'trunk');
  const tags = gone.filter(({ kind, name }) => kind === 'tag' && (refs?.tags.has(name) ?? true));
  const left = present.filter(({ alive, kind }) => alive && kind === 'tag').length;
  const areMany = tags.length >= MANY || (tags.length > FEW && tags.length > left);
  const waiter = trunk ?? state.branches.find(({ kind }) => kind === 'trunk') ?? state.branches.at(0);
  if (!waiter || !(trunk ?? areMany)) return undefined;
  const paths = [...(trunk ? [trunk] : []), ...tags].map(({ path }) => `/${toText(path)}`);
  return [waiter, { code: 'vanished', paths }];
}
