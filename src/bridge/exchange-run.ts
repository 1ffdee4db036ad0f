import { fromText, toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { matcher } from '../base/wildcard.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { Line } from '../state/head.js';
import type { CommitId, LocalTag, Obstacle } from '../target/target.js';
import { BEHIND, BranchPush } from './branch-push.js';
import { warnOfNoTrunk } from './first-import.js';
import { fetchInheritedIgnores } from './ignores.js';
import { Importer } from './importer.js';
import { FORKED, localHeadsOf } from './local-heads.js';
import { LineMaker, type Made, type NewLine } from './new-lines.js';
import { planPush, sentHeads } from './push-plan.js';
import { assertProjectExists } from './same-history.js';
import { Server } from './server.js';
import { Workspace } from './workspace.js';

const MOST_REMOTE_RACES = 10;

export interface ExchangeRequest {
  command: 'pull' | 'push' | 'sync';
  /** The branches to work on; by default all. */
  names?: string[];
  /** Whether to make those that Subversion lacks. */
  create?: boolean;
}

/** The part of pull, push and sync that talks to Subversion and to the mirror's remote. */
export class ExchangeRun {
  readonly importer: Importer;
  readonly pushes: BranchPush[] = [];
  readonly made: Made[] = [];
  /** The branches that were looked at, and the new branches and tags that could not be made. */
  readonly considered = new Set<Line>();
  readonly unmade = new Map<Bytes, Obstacle>();

  constructor(
    private readonly workspace: Workspace,
    private readonly request: ExchangeRequest,
  ) {
    this.importer = new Importer(workspace);
  }

  async run(server: Server): Promise<void> {
    const { importer, workspace } = this;
    const isFirst = workspace.state.head.revision < 0;
    let latest = await server.persist(() => importer.verify(server));
    await server.persist(() => assertProjectExists(workspace.state.head, server.session, latest));
    for (let races = 0; ; races++, latest = await server.persist(() => server.session.latestRevision())) {
      await importer.learn(server.session, latest);
      await importer.fromServer(server, latest);
      await this.sendAll(server);
      if (!importer.mirror || this.request.command === 'pull' || workspace.access !== 'write') break;
      const blocked = await importer.mirror.push();
      // If the remote has moved meanwhile, a refusal was only a lost race.
      if (
        blocked.size > 0 &&
        races < MOST_REMOTE_RACES &&
        this.request.command === 'sync' &&
        ((await importer.mirror.fetch(latest)) || importer.isBehindRemote)
      )
        continue;
      for (const [line, obstacle] of blocked) line.waiting ??= obstacle;
      break;
    }
    if (isFirst) warnOfNoTrunk(workspace);
    if (importer.pulled > 0) await server.persist(() => fetchInheritedIgnores(workspace, server.session));
  }

  private async sendAll(server: Server): Promise<void> {
    const { workspace, importer } = this;
    const [local, remote] = [await localHeadsOf(workspace), await importer.mirror?.refs()];
    const heads = new Map([...(remote?.heads ?? []), ...local.heads]);
    const maker = new LineMaker(workspace, server, importer);
    const wanted = await this.wantedLines(maker, heads, remote?.tags);
    this.provideTrunk(heads);
    const sendBranches = async (lines: Line[]): Promise<void> => {
      for (const line of this.mergedFirst(lines, [local.heads, remote?.heads])) {
        const name = workspace.localName(line);
        this.considered.add(line);
        line.waiting = local.forked.has(name) ? FORKED : await this.send(server, line, local.heads.get(name), false);
        const foreign = importer.mirror?.recall(line, remote);
        // A remote that is ahead shows as a lost race, and what it has is then taken in.
        const onRemote =
          (!importer.isBehindRemote && foreign) || (await this.send(server, line, remote?.heads.get(name), true));
        line.waiting ??= onRemote;
      }
    };
    await sendBranches(this.chosenLines(heads, wanted));
    for (const each of wanted) {
      const obstacle = await maker.make(each);
      if (obstacle) this.unmade.set(each.name, obstacle);
      else if (each.kind === 'branch' && maker.lineFor(each)) await sendBranches([maker.lineFor(each)!]);
    }
    this.made.push(...maker.made);
  }

  private async send(
    server: Server,
    line: Line,
    head: CommitId | undefined,
    fromRemote: boolean,
  ): Promise<Obstacle | undefined> {
    const { workspace, request } = this;
    if (head === undefined || head === line.commit) return undefined;
    if (request.command === 'pull') {
      const { obstacle, ahead, hasDiverged } = planPush(workspace, line, head, fromRemote);
      return obstacle ?? (ahead > 0 && hasDiverged ? BEHIND : undefined);
    }
    // A branch that is made again starts with a commit of its own, which is no reason to wait.
    const isNew = request.create === true && [...this.importer.landed.values()].includes(line.since);
    const push = new BranchPush(
      workspace,
      server,
      this.importer,
      line,
      head,
      request.command === 'sync' || isNew,
      fromRemote,
    );
    this.pushes.push(push);
    return push.run();
  }

  /** A branch that was merged into another goes before it, so that the merge can name its revisions. */
  private mergedFirst(lines: Line[], places: (Map<Bytes, CommitId> | undefined)[]): Line[] {
    const { ancestry, state } = this.workspace;
    const unsentOn = (line: Line): CommitId[] =>
      places
        .flatMap((heads) => heads?.get(state.localName(line)) ?? [])
        .filter((head) => !ancestry.reaches(sentHeads(line), head));
    const ahead = lines.map((line) => ({ line, heads: unsentOn(line) })).filter(({ heads }) => heads.length > 0);
    const all = ahead.flatMap(({ heads }) => heads);
    const held = new Map(
      ahead.map(({ line, heads }) => [line, all.filter((other) => ancestry.reaches(heads, other)).length]),
    );
    return lines.toSorted((a, b) => (held.get(a) ?? 0) - (held.get(b) ?? 0));
  }

  /** Those that `push --new` names, or that the settings publish and Subversion never had. Branches come first. */
  private async wantedLines(
    maker: LineMaker,
    heads: Map<Bytes, CommitId>,
    remoteTags?: Map<Bytes, LocalTag>,
  ): Promise<NewLine[]> {
    const { command, create, names = [] } = this.request;
    const { publish } = this.workspace.settings;
    if (!create && !(command === 'sync' && publish)) return [];
    const tags = new Map([...(remoteTags ?? []), ...(await this.workspace.target.localTags())]);
    const all = [
      ...[...heads].map(([name, commit]): NewLine => ({ kind: 'branch', name, commit })),
      ...[...tags].map(([name, tag]): NewLine => ({ kind: 'tag', name, ...tag })),
    ];
    if (create) return all.filter((each) => names.includes(toText(each.name)) && !maker.lineFor(each)?.alive);
    const isPublished = ({ kind, name }: NewLine): boolean =>
      (kind === 'tag' ? publish!.tags : publish!.branches)?.some((pattern) => matcher(pattern)(toText(name))) ?? false;
    return all.filter((each) => isPublished(each) && !maker.lineFor(each));
  }

  private provideTrunk(heads: Map<Bytes, CommitId>): void {
    const { state, context } = this.workspace;
    const { layout, project, lines, mainBranch } = state.head;
    if (!heads.has(mainBranch) || lines.some((line) => line.kind === 'trunk')) return;
    // The root of an empty repository is there to be sent to, though no revision has touched it.
    if (layout.trunk === '' && project === '')
      state.addLine({ path: '', kind: 'trunk', name: 'trunk', alive: false, revision: 0, since: 0, tree: EMPTY_TREE });
    else context.reporter.warn(`Subversion has no trunk, so ${toText(mainBranch)} is not sent.`);
  }

  private chosenLines(heads: Map<Bytes, CommitId>, wanted: NewLine[]): Line[] {
    const { workspace, request } = this;
    if (!request.names?.length) return workspace.branches;
    const isTag = (name: Bytes): boolean =>
      workspace.state.head.lines.some((line) => line.kind === 'tag' && line.name === name);
    return [...new Set(request.names.map(fromText))].flatMap((name) => {
      if (wanted.some((each) => each.name === name) || (request.create && isTag(name) && !heads.has(name))) return [];
      const line = workspace.branches.find((candidate) => workspace.localName(candidate) === name);
      if (line && heads.has(name)) return [line];
      if (heads.has(name))
        throw new BridgeError(
          'usage',
          `Subversion has no branch for ${toText(name)}.`,
          'Make it with `revbridge push --new`.',
        );
      throw new BridgeError(
        'usage',
        `There is no local branch ${request.create ? 'or tag ' : ''}${toText(name)}.`,
        'See `revbridge status` for the branches that can be pushed.',
      );
    });
  }
}
