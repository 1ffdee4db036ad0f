import { toText, type Bytes } from '../base/bytes.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { PushSource } from '../plan/graph.js';
import { standingOf } from '../plan/standing.js';
import type { Line } from '../state/head.js';
import { State } from '../state/state.js';
import { clearWaiting, markFollowed, setSettling } from '../state/transitions.js';
import type { CommitId } from '../target/commit.js';
import type { LocalHeads } from '../target/refs.js';
import type { Obstacle, Side } from '../waiting/obstacle.js';
import { Workspace } from '../workspace/workspace.js';
import { BranchPush } from './branch-push.js';
import { join } from './join.js';
import { warnOfUnsentCheckout } from './left-behind.js';
import type { Link } from './link.js';
import { lineFor, LineMaker, type Made, type NewLine } from './new-lines.js';
import { chosenLines, mergedFirst, wantedLines, type ExchangeRequest, type Names } from './selection.js';

/** The branches and tags of a mirror's remote. */
export interface RemoteNames extends Names {
  /** What keeps the remote's branch from being sent, whatever it holds. */
  obstacleTo(line: Line): Obstacle | undefined;
}

/** The sending half of a run: every branch that it is about, and the branches and tags that are to be made. */
export class Pusher {
  readonly pushes: BranchPush[] = [];
  readonly made: Made[] = [];
  /** The branches that were looked at, and the new branches and tags that could not be made. */
  readonly considered = new Set<Line>();
  readonly unmade = new Map<Bytes, Obstacle>();

  constructor(private readonly request: ExchangeRequest) {}

  async sendAll(link: Link, remote?: RemoteNames): Promise<void> {
    const { request } = this;
    const { workspace } = link;
    const local = await workspace.localHeads();
    const heads = new Map([...(remote?.heads ?? []), ...local.heads]);
    const wanted = await this.wanted(workspace, heads, remote);
    provideTrunk(workspace, heads);
    const chosen = chosenLines(workspace.state, request, heads, wanted);
    for (const line of request.names?.length ? chosen : [])
      for (const { side } of sourcesOf(workspace.state, line, local, remote)) markFollowed(line, side);
    await this.sendBranches(link, chosen, local, remote);
    const maker = new LineMaker(link, request.message);
    for (const each of wanted) {
      const obstacle = await maker.make(each);
      const line = each.kind === 'branch' ? lineFor(workspace.state, each) : undefined;
      if (obstacle) this.unmade.set(each.name, obstacle);
      else if (line) await this.sendBranches(link, [line], local, remote);
    }
    this.made.push(...maker.made);
    if (request.command !== 'pull' && !request.names?.length && wanted.length === 0)
      await warnOfUnsentCheckout(workspace, local);
  }

  private async wanted(workspace: Workspace, heads: Names['heads'], remote?: Names): Promise<NewLine[]> {
    const { command, create } = this.request;
    if (!create && !(command === 'sync' && workspace.settings.publish)) return [];
    const tags = new Map([...(remote?.tags ?? []), ...(await workspace.target.refs.localTags())]);
    return wantedLines(workspace, this.request, { heads, tags });
  }

  private async sendBranches(link: Link, lines: Line[], local: LocalHeads, remote?: RemoteNames): Promise<void> {
    const { workspace } = link;
    const movedOn = (line: Line): PushSource[] =>
      sourcesOf(workspace.state, line, local, remote).filter(({ head }) => head !== line.commit);
    for (const line of mergedFirst(workspace, lines, movedOn)) {
      const isForked = local.forked.has(workspace.state.localName(line));
      const barred: Record<Side, Obstacle | undefined> = {
        local: isForked ? { code: 'several-heads' } : undefined,
        remote: remote?.obstacleTo(line),
      };
      this.considered.add(line);
      clearWaiting(line);
      for (const source of movedOn(line))
        workspace.wait(line, barred[source.side] ?? (await this.send(link, line, source)), source.side);
      workspace.wait(line, barred.remote, 'remote');
      for (const head of local.twins?.get(workspace.state.localName(line)) ?? []) {
        const twin: PushSource = { head, side: 'local', link: 'known', isAside: true };
        if (standingOf(workspace, line, twin).needsJoin) await join(workspace, line, twin);
      }
    }
  }

  private async send(link: Link, line: Line, source: PushSource): Promise<Obstacle | undefined> {
    const { command, create } = this.request;
    if (command === 'pull') {
      const { obstacle, unsent, hasDiverged, needsJoin } = standingOf(link.workspace, line, source);
      if (needsJoin) await join(link.workspace, line, source);
      return obstacle ?? (unsent.size > 0 && hasDiverged && line.alive ? { code: 'behind' } : undefined);
    }
    // A branch that is made again starts with a commit of its own, which is no reason to wait.
    const isNew = create === true && [...link.importer.landed.values()].includes(line.since);
    const push = new BranchPush(link, line, source, { mayMerge: command === 'sync' || isNew, mayCombine: true });
    this.pushes.push(push);
    const obstacle = await push.run();
    const isTakenBack = obstacle?.code === 'hook-refused' && (await takeBackResolve(link.workspace, line, source));
    return isTakenBack ? { ...obstacle, code: 'resolve-refused' } : obstacle;
  }
}

function sourcesOf(state: State, line: Line, local: LocalHeads, remote?: RemoteNames): PushSource[] {
  const name = state.localName(line);
  const all: (Omit<PushSource, 'head'> & { head?: CommitId })[] = [
    { head: local.heads.get(name), side: 'local', link: local.linkOf(name) },
    { head: local.settling.get(name), side: 'local', link: 'known' },
    { head: remote?.heads.get(name), side: 'remote', link: line.remoteAnchor ? 'known' : 'unknown' },
  ];
  return all.filter((source): source is PushSource => source.head !== undefined);
}

/** Nobody can add a commit in a bare clone, so there a refused `resolve` would wait for good. Its conflicts open again. */
async function takeBackResolve(workspace: Workspace, line: Line, source: PushSource): Promise<boolean> {
  const { target, state } = workspace;
  const unsent = [...standingOf(workspace, line, source).unsent.keys()];
  if (target.workingTree || source.side !== 'local' || !unsent.every((id) => line.settling?.includes(id))) return false;
  await workspace.publish();
  const obstacles = await target.refs.moveBranches([
    { name: state.localName(line), from: source.head, to: line.commit! },
  ]);
  if (obstacles.size === 0) setSettling(line, []);
  return obstacles.size === 0;
}

export function provideTrunk({ state, context }: Workspace, heads: Names['heads']): void {
  const { layout, project, lines, mainBranch } = state.head;
  if (!heads.has(mainBranch) || lines.some((line) => line.kind === 'trunk')) return;
  // The root of an empty repository is there to be sent to, though no revision has touched it.
  if (layout.trunk === '' && project === '')
    state.addLine({ path: '', kind: 'trunk', name: 'trunk', alive: false, revision: 0, since: 0, tree: EMPTY_TREE });
  else context.reporter.warn(`Subversion has no trunk, so ${toText(mainBranch)} is not sent.`);
}
