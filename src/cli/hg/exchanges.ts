// `hg pull`, `push`, `incoming` and `outgoing` against Subversion, with the words and exit codes that people know.
import path from 'node:path';
import { toText } from '../../base/bytes.js';
import {
  bundleIncoming,
  headToReach,
  type OutgoingHead,
  outgoingHeads,
  unsentTags,
} from '../../operations/direct-hg.js';
import type { Outcome } from '../../operations/direct-outcomes.js';
import type { DirectRequest, DirectResult } from '../../operations/direct.js';
import { outcomeText } from '../../operations/report/results-text.js';
import { count, printable, printableLines } from '../../operations/report/text.js';
import type { Wish } from '../../outgoing/send/wishes.js';
import type { Terminal } from '../terminal.js';
import type { HgAnswer, HgOptions, HgRequest } from './protocol.js';

export type Talk = (request: DirectRequest) => Promise<DirectResult>;

export const EXCHANGES = { pull, push, incoming, outgoing };
export const LOG_OPTIONS = ['patch', 'git', 'limit', 'no_merges', 'stat', 'graph', 'style', 'template'];

const NO_CHANGES = 'no changes found';
const NOTHING: HgAnswer = { say: [NO_CHANGES], status: 1 };

/** A rejected push has already brought the revisions in, so -u and --rebase act even if none are new. */
async function pull({ options, checkout }: HgRequest, talk: Talk): Promise<HgAnswer> {
  let head: Awaited<ReturnType<typeof headToReach>>;
  const { pulled } = await talk({
    namesExternals: true,
    afterImport: async (workspace) => void (head = await headToReach(workspace, checkout)),
  });
  const say = [pulled > 0 ? `pulled ${count(pulled, 'revision')}` : NO_CHANGES];
  if (!head) return { say };
  if (options.rebase && head.hasDiverged)
    return { say, next: { command: 'rebase', options: { dest: head.commit, tool: options.tool } } };
  if (options.rebase ?? options.update) return { say, next: { command: 'update', options: {} } };
  return {
    say: [
      ...say,
      head.hasDiverged ? "(run 'hg merge' or 'hg rebase' to join the heads)" : "(run 'hg update' to get there)",
    ],
  };
}

async function incoming({ scratch, options }: HgRequest, talk: Talk): Promise<HgAnswer> {
  const file = path.join(scratch, 'incoming.hg');
  let answer = NOTHING;
  await talk({
    dryRun: true,
    afterImport: (workspace) => {
      if (bundleIncoming(workspace, file)) answer = { next: { ...logOf('bundle()', options), repository: file } };
      return Promise.resolve();
    },
  });
  return answer;
}

async function outgoing({ revisions, options }: HgRequest, talk: Talk): Promise<HgAnswer> {
  let heads: OutgoingHead[] = [];
  await talk({
    dryRun: true,
    afterImport: async (workspace) => void (heads = await outgoingHeads(workspace, revisions)),
  });
  return heads.length > 0 ? { next: logOf(heads.flatMap(({ unsent }) => unsent).join('+'), options) } : NOTHING;
}

async function push({ revisions, options }: HgRequest, talk: Talk, terminal: Terminal): Promise<HgAnswer> {
  let refusal: HgAnswer | undefined;
  const { outcomes } = await talk({
    wishes: [],
    keepsLocks: options.keep_locks ? true : undefined,
    afterImport: async (workspace) => {
      // A local branch that was merged needs no branch in Subversion: it goes in with the merge.
      const heads = (await outgoingHeads(workspace, revisions)).filter(
        ({ isNew, isImplied }) => options.new_branch ?? !(isNew && isImplied),
      );
      refusal = refusalOf(heads, options);
      if (refusal) return [];
      for (const tag of heads.length > 0 ? await unsentTags(workspace) : [])
        terminal.warn(`Tag ${tag} is not sent. \`revbridge push --new\` makes it in Subversion.`);
      return heads.map(({ name, commit }): Wish => ({ kind: 'branch', name, commit, isForced: !!options.force }));
    },
  });
  const sent = outcomes.flatMap(({ landed }) => landed).find(({ first }) => first)?.first;
  return refusal ?? (outcomes.length > 0 ? { ...reportOf(outcomes, options), sent } : NOTHING);
}

/** As in Mercurial, nothing is sent if any head or branch is unwelcome. */
function refusalOf(heads: OutgoingHead[], options: HgOptions): HgAnswer | undefined {
  const fresh = new Set(heads.filter(({ isNew }) => isNew).map(({ name }) => printable(toText(name))));
  if (fresh.size > 0 && !options.new_branch)
    return {
      abort: `push creates new remote branches: ${[...fresh].join(', ')}`,
      hint: "use 'hg push --new-branch' to make them in Subversion, or choose what to push with -r",
    };
  const stale = heads.find(({ isStale }) => isStale);
  if (stale) return newHead(stale, PULL_FIRST, options);
  const rival = heads.find((head) => heads.some((other) => other !== head && other.name === head.name));
  return rival && newHead(rival, 'merge the heads, or choose one with -r', options);
}

const PULL_FIRST = 'pull and merge or rebase, then push again';

function newHead({ name, commit }: Pick<Wish, 'name' | 'commit'>, advice: string, { force }: HgOptions): HgAnswer {
  const where = name === 'default' ? '' : ` on branch '${printable(toText(name))}'`;
  const why = force ? 'Subversion keeps its history and has one head a branch, so --force cannot help; ' : '';
  return { abort: `push creates new remote head ${commit!.slice(0, 12)}${where}`, hint: why + advice };
}

function reportOf(outcomes: Outcome[], options: HgOptions): HgAnswer {
  const say = outcomes.map((outcome) => outcomeText(outcome).landed).filter(Boolean);
  const refused = outcomes.filter(({ status }) => status !== 'ok');
  if (refused.length === 0) return { say };
  if (refused.every(({ status }) => status === 'stale'))
    return { say, ...newHead(refused[0].wish, PULL_FIRST, options) };
  const reasons = refused.map(({ wish, landed, reason }) => {
    const name = toText(wish.name);
    return `${landed.length > 0 ? `the rest of ${name}` : name} was not sent: ${reason}`;
  });
  const advice = new Set(refused.map((outcome) => outcome.advice));
  return { say, abort: printableLines(reasons.join('\n')), hint: printableLines([...advice].join(' ')) };
}

function logOf(revset: string, options: HgOptions): NonNullable<HgAnswer['next']> {
  const shown = Object.fromEntries(LOG_OPTIONS.map((name) => [name, options[name]]));
  const order = (options.newest_first ?? options.graph) ? '-rev' : 'rev';
  return { command: 'log', options: { ...shown, rev: [`sort(${revset}, '${order}')`] } };
}
