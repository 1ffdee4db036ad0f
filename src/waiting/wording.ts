// The one place where obstacles become sentences.
import type { Explanation, Obstacle, ObstacleCode, ObstacleData, Side, Unsendable } from './obstacle.js';

/** The branch that waits. */
export interface Waiter {
  vcs: 'git' | 'hg';
  side: Side;
  /** Its local name. */
  branch: string;
  /** What the bridge calls Subversion's side of it, and the commit that this stands at. */
  svnName?: string;
  commit?: string;
}

type Words = {
  [Code in ObstacleCode]: {
    reason(data: ObstacleData[Code]): string;
    advice(waiter: Waiter, data: ObstacleData[Code]): string;
  };
};

const WHY: Record<Unsendable, string> = {
  submodule: 'it is a submodule',
  'not-utf-8': 'its name is not UTF-8',
  'control-character': 'its name holds a control character',
  'svn-directory': 'a .svn would break every Subversion checkout',
  'reserved-name': 'no clone could hold its name',
  filtered: 'the filter of this clone leaves it out',
};

const asSaid = ({ said }: { said: string }): string => said;
const short = (commit: string): string => commit.slice(0, 12);

/** What a person types for Subversion's side of the branch. */
function upstream({ vcs, side, svnName, commit = '' }: Waiter): string {
  if (vcs === 'hg') return short(commit);
  return side === 'remote' ? `the remote's refs/svn/heads/${svnName}` : `svn/${svnName}`;
}

function onto(waiter: Waiter): string {
  return `onto ${upstream(waiter)}${waiter.vcs === 'hg' ? ', close or strip the old head' : ''}`;
}

const WORDS: Words = {
  behind: {
    reason: () => 'it has moved in Subversion',
    advice: () => 'Run `revbridge sync` to merge.',
  },
  'mid-operation': {
    reason: () => 'a merge or rebase is in progress',
    advice: () => 'Finish or abort it, then sync again.',
  },
  'several-heads': {
    reason: () => 'it has several heads that are not in Subversion',
    advice: () => 'Merge them, or close those that are not wanted, then sync again.',
  },
  'deleted-in-svn': {
    reason: ({ path }) => `${path} was deleted in Subversion`,
    advice: () =>
      'Its local commits are kept. Restore the branch in Subversion, or merge them into another and delete this one.',
  },
  'deleted-locally': {
    reason: () => 'the local branch was deleted',
    advice: ({ branch, svnName }, { isRequired }) =>
      `Nothing was deleted in Subversion. ${isRequired ? 'Delete it there too, or' : 'To work on it once more,'} create ${branch} again at svn/${svnName}.`,
  },
  rewritten: {
    reason: ({ commit }) => `commits that are already in Subversion (${short(commit)}) were rewritten or dropped`,
    advice: (waiter) =>
      `Subversion keeps what it has. Rebase your new work ${onto(waiter)}${waiter.vcs === 'hg' ? '' : ', or merge that'}, then sync again.`,
  },
  unrelated: {
    reason: ({ path }) => `it shares no history with ${path}`,
    advice: (waiter) => `Rename your branch, or rebase it onto ${upstream(waiter)}.`,
  },
  'sent-elsewhere': {
    reason: ({ commit }) => `another bridge has already sent ${short(commit)}`,
    advice: (waiter) => `Rebase what came after it ${onto(waiter)}, then sync again.`,
  },
  unsendable: {
    reason: ({ path, why }) => `${JSON.stringify(path)} cannot go to Subversion: ${WHY[why]}.`,
    advice: () => 'Rename or remove it, in a new commit or an amended one, then sync again.',
  },
  'bad-externals': {
    reason: ({ problem }) => `${problem}.`,
    advice: () => 'Correct the externals file, commit it and sync again.',
  },
  'hook-refused': {
    reason: asSaid,
    advice: () => 'Change the commit so that the hook accepts it, then sync again.',
  },
  locked: {
    reason: asSaid,
    advice: () => "Ask the lock's owner to release it, then sync again.",
  },
  'no-write-access': {
    reason: asSaid,
    advice: () => 'Ask for write access to that path, then sync again.',
  },
  'out-of-date': {
    reason: asSaid,
    advice: () => 'Run `revbridge sync`.',
  },
  'svnsync-mirror': {
    reason: ({ mirror, said }) =>
      `${mirror} is an svnsync mirror, which a commit would break${said ? ` (asked whether it passes commits on, it said: ${said})` : ''}`,
    advice: (_waiter, { source, mirror }) =>
      `Set svn.url to ${source} in the settings, then run the command again. If the mirror has taken the place of its source, run \`svn propdel --revprop -r0 svn:sync-from-url ${mirror}\` instead; its pre-revprop-change hook must allow that.`,
  },
  'uncommitted-changes': {
    reason: ({ said }) => `uncommitted changes are in the way (${said.split('\n')[0]})`,
    advice: ({ vcs }) =>
      `Commit or ${vcs === 'hg' ? 'shelve' : 'stash'} your changes, then sync again (or run \`revbridge sync --commit MESSAGE\`).`,
  },
  'ignored-file': {
    reason: ({ path }) => `the ignored file ${path} is in the way`,
    advice: () => 'Move it aside, then sync again.',
  },
  'half-updated': {
    reason: () => 'an update of the working tree is unfinished',
    advice: () => 'Put right what the warning names, then sync again.',
  },
  'cannot-move': {
    reason: asSaid,
    advice: () => 'Put that right, then sync again.',
  },
  'deleted-on-remote': {
    reason: () => 'the branch was deleted on the remote',
    advice: () => 'Nothing was deleted in Subversion. Delete it there too, or push the branch to the remote again.',
  },
  'closed-on-remote': {
    reason: () => 'the branch was closed on the remote, and has moved in Subversion',
    advice: () => 'Delete it in Subversion too, or open it again with a commit on top of the closed head.',
  },
  'remote-ahead': {
    reason: () => 'the remote has newer commits',
    advice: () => 'Run `revbridge sync`.',
  },
  'remote-refused': {
    reason: ({ said }) => `the remote refused it: ${said}`,
    advice: () => 'Let the bridge push to that branch, then sync again.',
  },
  'other-ids': {
    reason: () => "the remote has other commits for Subversion's revisions than this bridge has",
    advice: () => 'Give it the settings of the bridge that made them, and start it again in an empty directory.',
  },
  'no-place': {
    reason: ({ kind }) => `the layout has no place for a ${kind} of that name`,
    advice: () => 'Rename it.',
  },
  'commit-not-sent': {
    reason: () => 'its commit is not in Subversion',
    advice: () => 'Push its branch first. If a rebase has replaced the commit, use the new one.',
  },
};

export function reasonFor<Code extends ObstacleCode>(obstacle: Obstacle<Code>): string {
  return WORDS[obstacle.code].reason(obstacle);
}

export function explain<Code extends ObstacleCode>(obstacle: Obstacle<Code>, waiter: Waiter): Explanation {
  const { code, ...details } = obstacle;
  return { code, reason: reasonFor(obstacle), advice: WORDS[code].advice(waiter, obstacle), details };
}
