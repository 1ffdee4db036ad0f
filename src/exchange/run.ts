// The one run. `clone`, `pull`, `push` and `sync`, Git's helper, the gate and Mercurial's extension all call it.
import { BridgeError, messageOf } from '../base/errors.js';
import { isLeaseLost } from '../base/system/lease.js';
import { fetchInheritedIgnores } from '../checkout/ignores.js';
import { advanceBranches } from '../checkout/local-branches.js';
import { suggestReadOnly } from '../checkout/tree-settings.js';
import { tidyWorkingTrees } from '../checkout/working-trees.js';
import { Server } from '../clone/connect/server.js';
import { assertNoLoss, assertNoneStripped, assertProjectExists, verifyHistory } from '../clone/same-history.js';
import type { Line } from '../clone/state/line.js';
import { recordRun, setSeed } from '../clone/state/transitions.js';
import type { Workspace } from '../clone/workspace.js';
import { Importer } from '../incoming/importer.js';
import type { Link } from '../outgoing/send/link.js';
import { Sender } from '../outgoing/send/sender.js';
import { verdictFor, type SendPolicy, type Verdict, type Wish } from '../outgoing/send/wishes.js';
import { withDump, type DumpSource } from '../svn/dump/source.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';
import type { CommitId } from '../vcs/commit.js';
import type { BranchMove } from '../vcs/refs.js';
import { refusedHeads } from './catch-up.js';
import { Mirror } from './mirror.js';
import {
  announce,
  warnOfIdleBranchmap,
  warnOfLeftOut,
  warnOfLostTrunk,
  warnOfNoSeed,
  warnOfNoTrunk,
  warnOfOtherLayout,
} from './omissions.js';
import { warnOfOutsidePasts } from './outside-pasts.js';
import { Publisher } from './publisher.js';

const MOST_REMOTE_RACES = 10;

/** Revisions come from the dump, and then from the server. */
export interface Sources {
  dump?: DumpSource;
  /** The dump's last revision, if that is known. */
  dumpEnd?: Revision;
  server?: Server;
  /** The last revision to import in this run. */
  last?: Revision;
}

export interface RunPolicy extends SendPolicy {
  command: 'clone' | 'pull' | 'push' | 'sync' | 'recover';
  /** Whether the remote follows even where trunk, or many tags, are gone. */
  acceptsDeletions?: boolean;
  /** Whether a mirror's remote gets what Subversion has. With `retry`, the run starts over if it has moved meanwhile. */
  updatesRemote?: 'once' | 'retry';
}

/** The caller's part in a run. */
export interface Caller {
  /** By default the run connects to the server of the settings. */
  sources?: Sources;
  /** Asked once the revisions are in. */
  wishes?(mirror: Mirror | undefined): Promise<Wish[]>;
  onVerdicts?(verdicts: Verdict[], publisher: Publisher): Promise<void> | void;
  /** For a Git that moves refs itself: called when the objects are there, and before the run moves any ref. */
  beforeRefsMove?(result: RunResult): Promise<void>;
  /** Whether that Git also moves the tags and remote-tracking branches, as it does when it fetches or pushes. */
  leavesRefsToGit?: boolean;
  /** Connects with the login that makes the revisions, where that is not the one that reads them. */
  connectCommitter?(): Promise<Server>;
  /** Behind a gate, the account of the person who pushes. */
  pusher?: string;
  /** The lines whose local branches follow Subversion afterwards; by default all. */
  toAdvance?(verdicts: Verdict[]): Line[] | Promise<Line[]>;
}

export interface RunResult {
  verdicts: Verdict[];
  /** How many revisions came in, not counting this clone's own. */
  pulled: number;
  /** The revisions that this clone sent. */
  ours: Set<Revision>;
  moved: BranchMove[];
}

export class Run {
  private readonly publisher: Publisher;
  private readonly mirror?: Mirror;
  private readonly importer: Importer;
  private readonly verdicts: Verdict[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly policy: RunPolicy,
    private readonly caller: Caller,
  ) {
    const publisher = new Publisher(
      workspace,
      policy.command === 'sync' && workspace.target.refs.hasTagRefs,
      caller.leavesRefsToGit,
    );
    const url = workspace.settings.target?.remote;
    this.publisher = publisher;
    this.mirror = url ? new Mirror(workspace, url, publisher, () => this.importer) : undefined;
    this.importer = new Importer(workspace, {
      peers: this.mirror,
      onFullPack: () => (caller.beforeRefsMove ? publisher.publishObjects() : publisher.publish({ withSeed: false })),
    });
  }

  /** What came in is published after a failure too, so that nothing is imported twice. */
  async run(): Promise<RunResult> {
    const { workspace, caller } = this;
    const { settings, context, place } = workspace;
    await assertNoneStripped(workspace);
    try {
      await (caller.sources
        ? this.exchange(caller.sources)
        : Server.use(settings, context, place, (server) => this.exchange({ server })));
      if (caller.beforeRefsMove) await this.publisher.publishObjects();
      await caller.beforeRefsMove?.(this.result([]));
    } catch (error) {
      // Any other error may have come in the middle of a write; then the last checkpoint is what counts.
      if (error instanceof BridgeError && !this.importer.isTorn && !isLeaseLost(place.repository))
        await this.conclude(error.message).catch((second: unknown) => context.reporter.warn(messageOf(second)));
      throw error;
    }
    return this.result(await this.conclude());
  }

  private async exchange(sources: Sources): Promise<void> {
    const { workspace, importer } = this;
    const { server, last } = sources;
    const { head } = workspace.state;
    const isCloning = head.revision < 0 || head.seed?.isFresh === true || this.policy.command === 'clone';
    const latest = server ? await server.persist(() => this.check(server.session, last)) : 0;
    if (isCloning) announce(workspace);
    const known = head.revision;
    await this.importAll(sources, latest);
    if (server) await this.sendAs(await this.caller.connectCommitter?.(), server, latest);

    if (server && isCloning) await server.persist(() => importer.access.reportHidden(server.session));
    if (server && (isCloning || importer.pulled > 0))
      await server.persist(() => fetchInheritedIgnores(workspace, server.session));
    importer.team.warn();
    if (importer.pulled > 0) await warnOfOutsidePasts(workspace, known, server);
    if (last !== undefined) return;
    if (isCloning) warnOfNoTrunk(workspace);
    if (isCloning) warnOfIdleBranchmap(workspace);
    if (isCloning && this.mirror) warnOfNoSeed(workspace);
    if (isCloning) suggestReadOnly(workspace);
    if (isCloning) warnOfOtherLayout(workspace, { isDump: !server });
    // The result of `clone` names them.
    if (isCloning && this.policy.command !== 'clone') warnOfLeftOut(workspace);
    warnOfLostTrunk(workspace);
  }

  /** Gives the newest revision. */
  private async check(session: Session, last: Revision | undefined): Promise<Revision> {
    if (this.policy.command !== 'recover') assertNoLoss(this.workspace.state.head);
    const latest = await verifyHistory(this.workspace, session);
    if (last === undefined) await assertProjectExists(this.workspace.state.head, session, latest);
    return latest;
  }

  private async importAll({ server, dump, dumpEnd, last }: Sources, latest: Revision): Promise<void> {
    const { workspace, importer } = this;
    const { head } = workspace.state;
    if (server) await importer.learn(server.session, latest);
    // A revision's commit depends on which commits are known, and must come out the same after a killed run.
    if (head.revision >= 0 && latest > head.revision && workspace.target.refs.loadsCommits)
      await workspace.localHeads();
    if (server) importer.askAt(server.session);
    if (dump) await withDump(dump, (opened) => importer.fromDump(opened, last, dumpEnd, { distrustEnd: !!server }));
    if (dump && server) await server.persist(() => verifyHistory(workspace, server.session));
    if (server) await importer.fromServer(server, Math.min(latest, last ?? Infinity));
  }

  private async sendAs(committer: Server | undefined, server: Server, latest: Revision): Promise<void> {
    const { workspace, importer } = this;
    try {
      await this.sendAll(
        { workspace, server, committer: committer ?? server, pusher: this.caller.pusher, importer },
        latest,
      );
    } finally {
      await committer?.session.close();
    }
  }

  private async sendAll(link: Link, latest: Revision): Promise<void> {
    const { caller } = this;
    const { server } = link;
    const sender = new Sender(link, this.policy);
    for (let races = 0; ; races++) {
      const verdicts = ((await caller.wishes?.(this.mirror)) ?? []).map(verdictFor);
      for (const verdict of verdicts) this.verdicts.push(verdict);
      await sender.grantAll(verdicts);
      await caller.onVerdicts?.(verdicts, this.publisher);
      if (await this.updateRemote(server.session, verdicts, { latest, races })) return;
      latest = await server.persist(() => server.session.latestRevision());
      await this.importAll({ server }, latest);
    }
  }

  /** False if the remote has moved meanwhile, so that what it refused was only a lost race. */
  private async updateRemote(
    session: Session,
    verdicts: Verdict[],
    { latest, races }: { latest: Revision; races: number },
  ): Promise<boolean> {
    const { workspace, mirror, policy } = this;
    if (!mirror || !policy.updatesRemote || workspace.access !== 'write') return true;
    const blocked = await mirror.push(
      policy,
      policy.mode === 'merge' ? refusedHeads(workspace, verdicts) : new Map<Line, CommitId>(),
    );
    const mayRetry = blocked.size > 0 && races < MOST_REMOTE_RACES && policy.updatesRemote === 'retry';
    if (mayRetry && ((await mirror.learn(session, latest)) || mirror.isAhead)) return false;
    for (const [line, obstacle] of blocked) workspace.wait(line, obstacle, 'remote');
    return true;
  }

  /** Publishes, and advances the local branches. */
  private async conclude(error?: string): Promise<BranchMove[]> {
    const { workspace, publisher } = this;
    const { access, settings, target, state } = workspace;
    await publisher.publish({ withSeed: error === undefined });
    if (access === 'write' && state.head.seed?.isFresh && error === undefined && !this.caller.sources?.last) {
      await target.seeds.forget({ isRefused: false });
      setSeed(state.head, { ...state.head.seed, isFresh: undefined });
    }
    const lines = state.head.loss ? [] : await this.caller.toAdvance?.(this.verdicts);
    const { moved, blocked } = await advanceBranches(workspace, lines);
    for (const [line, obstacle] of blocked) workspace.wait(line, obstacle);
    await tidyWorkingTrees(workspace);
    if (access === 'write' && settings.svn?.url && !this.caller.leavesRefsToGit)
      await target.linkToSubversion?.(settings.svn.url, state.head.mainBranch, { isMirrored: !!this.mirror });
    if (error === undefined) publisher.noteTagsChecked();
    recordRun(state.head, { command: this.policy.command, finished: new Date().toISOString(), error });
    await workspace.checkpoint();
    return moved;
  }

  private result(moved: BranchMove[]): RunResult {
    const { pulled, landed } = this.importer;
    return { verdicts: this.verdicts, pulled, ours: new Set(landed.values()), moved };
  }
}
