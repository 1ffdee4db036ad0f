import { toText, type Bytes } from '../base/bytes.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { PushSource } from '../plan/graph.js';
import { standingOf } from '../plan/standing.js';
import type { Line } from '../state/head.js';
import { clearWaiting } from '../state/transitions.js';
import type { LocalHeads } from '../target/refs.js';
import type { Obstacle, Side } from '../waiting/obstacle.js';
import { Workspace } from '../workspace/workspace.js';
import { BranchPush } from './branch-push.js';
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
    await this.sendBranches(link, chosenLines(workspace.state, request, heads, wanted), local, remote);
    const maker = new LineMaker(link);
    for (const each of wanted) {
      const obstacle = await maker.make(each);
      const line = each.kind === 'branch' ? lineFor(workspace.state, each) : undefined;
      if (obstacle) this.unmade.set(each.name, obstacle);
      else if (line) await this.sendBranches(link, [line], local, remote);
    }
    this.made.push(...maker.made);
  }

  private async wanted(workspace: Workspace, heads: Names['heads'], remote?: Names): Promise<NewLine[]> {
    const { command, create } = this.request;
    if (!create && !(command === 'sync' && workspace.settings.publish)) return [];
    const tags = new Map([...(remote?.tags ?? []), ...(await workspace.target.refs.localTags())]);
    return wantedLines(workspace, this.request, { heads, tags });
  }

  private async sendBranches(link: Link, lines: Line[], local: LocalHeads, remote?: RemoteNames): Promise<void> {
    const { workspace } = link;
    const sourcesOf = (line: Line): PushSource[] =>
      (['local', 'remote'] as const).flatMap((side) => {
        const head = { local, remote }[side]?.heads.get(workspace.state.localName(line));
        return head === undefined || head === line.commit ? [] : [{ head, side }];
      });
    for (const line of mergedFirst(workspace, lines, sourcesOf)) {
      const isForked = local.forked.has(workspace.state.localName(line));
      const barred: Record<Side, Obstacle | undefined> = {
        local: isForked ? { code: 'several-heads' } : undefined,
        remote: remote?.obstacleTo(line),
      };
      this.considered.add(line);
      clearWaiting(line);
      for (const source of sourcesOf(line))
        workspace.wait(line, barred[source.side] ?? (await this.send(link, line, source)), source.side);
      workspace.wait(line, barred.remote, 'remote');
    }
  }

  private async send(link: Link, line: Line, source: PushSource): Promise<Obstacle | undefined> {
    const { command, create } = this.request;
    if (command === 'pull') {
      const { obstacle, unsent, hasDiverged } = standingOf(link.workspace, line, source);
      return obstacle ?? (unsent.size > 0 && hasDiverged ? { code: 'behind' } : undefined);
    }
    // A branch that is made again starts with a commit of its own, which is no reason to wait.
    const isNew = create === true && [...link.importer.landed.values()].includes(line.since);
    const push = new BranchPush(link, line, source, { mayMerge: command === 'sync' || isNew });
    this.pushes.push(push);
    return push.run();
  }
}

function provideTrunk({ state, context }: Workspace, heads: Names['heads']): void {
  const { layout, project, lines, mainBranch } = state.head;
  if (!heads.has(mainBranch) || lines.some((line) => line.kind === 'trunk')) return;
  // The root of an empty repository is there to be sent to, though no revision has touched it.
  if (layout.trunk === '' && project === '')
    state.addLine({ path: '', kind: 'trunk', name: 'trunk', alive: false, revision: 0, since: 0, tree: EMPTY_TREE });
  else context.reporter.warn(`Subversion has no trunk, so ${toText(mainBranch)} is not sent.`);
}
