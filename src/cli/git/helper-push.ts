// A `git push` as the remote helper sees it: first a list, and then the refs that are to change.
import fs from 'node:fs';
import path from 'node:path';
import { toText, type Bytes } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { isClone, type Place } from '../../clone/place.js';
import type { Outcome } from '../../operations/direct-outcomes.js';
import { direct, type Offer } from '../../operations/direct.js';
import { settleIn, vacancyAt, type Vacancy } from '../../operations/first-push.js';
import { copyObjects, prepareProject } from '../../operations/other-projects.js';
import type { Wish } from '../../outgoing/send/wishes.js';
import { keepLfsAtHome } from '../../vcs/git/lfs-setup.js';
import { FOLLOWED, HEADS, updateRefs } from '../../vcs/git/refs/ref-store.js';
import { isAskedToDelete } from './command-line.js';
import { callersGit, messageIn, NOT_ATOMIC, objectNamed, trunkAmong, wishFor } from './conversation.js';
import type { HelperOptions } from './helper-options.js';
import type { HelperRemote } from './helper-remote.js';
import { refsToPush } from './listing.js';

const NOT_MEANT = 'a branch or tag is deleted in Subversion only by name, with --delete';

/** What each ref is to become, or why that is not even asked. */
export type Asked = Map<Bytes, Wish | string>;

export class HelperPush {
  private place: Place;
  private offer?: Offer;
  private listed = new Map<Bytes, string>();
  /** Set while Subversion has nothing, and there is no clone: what is pushed decides what both become. */
  private vacancy?: Vacancy;

  constructor(
    private readonly remote: HelperRemote,
    private readonly home: Place,
    private readonly options: HelperOptions,
    private readonly context: Context,
  ) {
    this.place = home;
  }

  /** A run of its own, so that the clone is not locked while Git runs the pre-push hook. */
  async list(): Promise<Map<Bytes, string>> {
    const { remote, home, context } = this;
    const place = (this.place = await remote.place(home, { isPush: true }, context));
    if (fs.existsSync(path.join(home.repository, 'lfs'))) await keepLfsAtHome(home.repository, remote.config);
    this.vacancy = isClone(place) ? undefined : await vacancyAt(home, remote.firstSettings(), context);
    if (this.vacancy) return this.listed;
    this.offer = (await direct(await remote.cloneAt(place, context), { leavesRefsToGit: true }, context)).offer;
    remote.followUrl(place);
    await this.renewLeases(this.offer);
    return (this.listed = await refsToPush(this.offer, home));
  }

  /** Git does not note what has landed of a forced push that was stopped. Its lease would then keep it from being finished. */
  private async renewLeases({ branches }: Offer): Promise<void> {
    for (const [name, { commit, lease }] of branches) {
      const ref = lease && this.remote.trackingRef(name);
      if (ref && (await objectNamed(ref)) === lease && (await objectNamed(commit)))
        await updateRefs(this.home.repository, [{ ref, from: lease, to: commit }]);
    }
  }

  /** `answer` is called with the clone still open. */
  async push(specs: Bytes[], answer: (asked: Asked, outcomes: Outcome[]) => Promise<void>): Promise<void> {
    const { remote, home, place, options, context } = this;
    const asked: Asked = new Map();
    for (const spec of specs) {
      const [, plus, source, ref] = /^(\+?)(.*):([^:]*)$/s.exec(spec) ?? [];
      const isRefused = options.isOn('atomic') && specs.length > 1;
      asked.set(ref, isRefused ? NOT_ATOMIC : await this.wishFor(ref, source, plus !== '', specs.length));
    }
    const wishes = [...asked.values()].filter((wish) => typeof wish !== 'string');
    if (wishes.length === 0) return answer(asked, []);
    const request = {
      wishes,
      message: messageIn(options.pushOptions),
      dryRun: options.isOn('dry-run'),
      keepsLocks: options.pushOptions.includes('keep-locks') || undefined,
    };
    if (place !== home) {
      await prepareProject(place, home);
      await copyObjects(
        home,
        place,
        wishes.flatMap(({ value }) => value ?? []),
      );
    }
    const ruling =
      this.vacancy && (await settleIn(place, this.vacancy, { ...request, trunk: await trunkAmong(wishes) }, context));
    if (ruling)
      return answer(
        asked,
        wishes.map((wish) => ({ ...ruling, wish, landed: [] })),
      );
    const mainBranch = await this.directToTrunk(wishes);
    await direct(
      await remote.cloneAt(place, context),
      { ...request, mainBranch, leavesRefsToGit: true, onReady: ({ outcomes }) => answer(asked, outcomes) },
      context,
    );
  }

  private async wishFor(ref: Bytes, source: Bytes, hasPlus: boolean, count: number): Promise<Wish | string> {
    const isForced = hasPlus || this.options.hasLease(ref);
    const value = source ? await objectNamed(source) : undefined;
    const seen = this.listed.get(ref);
    if (value === undefined && (source || !isAskedToDelete(count))) return NOT_MEANT;
    if (!source && seen && !isForced && ref.startsWith(HEADS) && !(await this.isFetched(seen))) return 'fetch first';
    const pusher = isForced ? toText(await callersGit(['var', 'GIT_COMMITTER_IDENT'], undefined, [128])) : undefined;
    return wishFor({ ref, value, isForced, seen, pusher }, this.options.pushOptions);
  }

  /** Whether one of the user's own refs has a commit. A branch with revisions that they have not seen is not deleted. */
  private async isFetched(commit: string): Promise<boolean> {
    if (!(await objectNamed(commit))) return false;
    const args = ['for-each-ref', '--format=%(refname)', `--contains=${commit}`, HEADS, 'refs/remotes/'];
    const refs = (await callersGit(args)).split('\n').slice(0, -1);
    return refs.some((ref) => !ref.startsWith(FOLLOWED) || this.remote.config.has('remote.svn.url'));
  }

  /**
   * A repository that has no branch under trunk's name, and pushes one under another name for trunk, means trunk. Gives that
   * name where the clone is to take it, since nothing has been fetched under the old one.
   */
  private async directToTrunk(wishes: Wish[]): Promise<Bytes | undefined> {
    const { offer, remote } = this;
    const named = (name: Bytes): Wish | undefined =>
      wishes.find((wish) => wish.kind === 'branch' && wish.name === name);
    const wish = offer?.trunkAliases.map(named).find(Boolean);
    if (!offer || !wish || named(offer.mainBranch) || (await objectNamed(HEADS + offer.mainBranch))) return undefined;
    if (wish.commit && !offer.isMainBranchSet && !(await remote.hasUsed(offer.mainBranch))) return wish.name;
    this.context.reporter.info(`${toText(wish.name)} is trunk, which a fetch calls ${toText(offer.mainBranch)}.`);
    wish.name = offer.mainBranch;
    return undefined;
  }
}
