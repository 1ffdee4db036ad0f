// The one place where obstacles become sentences.
import { shellWord } from '../programs/shell-word.js';
import {
  TOO_LARGE,
  type Explanation,
  type Obstacle,
  type ObstacleCode,
  type ObstacleData,
  type Unsendable,
} from './obstacle.js';

/** The branch that waits. */
export interface Waiter {
  vcs: 'git' | 'hg';

  /** Whether people do their work in clones of a mirror's remote, and not here. */
  isHosted: boolean;
  /** The ref of the remote that has Subversion's side, if that is not the branch's own below refs/svn/heads/. */
  hostedAt?: string;
  /** Whether they use the `pull` and `push` of Git or Mercurial, and not the bridge's commands. */
  isDirect?: boolean;
  /** Its local name. */
  branch: string;
  /** What the bridge calls Subversion's side of it, and the commit that this stands at. A new one has neither. */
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
  'case-twin': 'this file system cannot tell it from another file, so the change may not be meant',
  submodule: 'it is a submodule',
  subrepository: 'it defines a subrepository, whose files Subversion would not get',
  'not-utf-8': 'its name is not UTF-8',
  'control-character': 'its name contains a control character',
  'svn-directory': 'a .svn would break every Subversion checkout',
  'reserved-name': 'Git or Mercurial forbids its name',
  filtered: 'the filter of this clone leaves it out',
};

export const SETTLING_A_LOSS =
  'Run `revbridge recover --send` to send them back, or `revbridge recover --drop` to go on without them.';

const MOST_NAMED = 20;

const asSaid = ({ said }: { said: string }): string => said;
const short = (commit: string): string => commit.slice(0, 12);

function listed(paths: string[]): string {
  const more = paths.length > MOST_NAMED ? ` and ${paths.length - MOST_NAMED} more` : '';
  return paths.slice(0, MOST_NAMED).join(', ') + more;
}

/** The commands that bring Subversion's side of the branch into the person's. */
function merge({ vcs, isHosted, hostedAt, isDirect, svnName = '', commit = '', branch }: Waiter, flags = ''): string {
  const pull = vcs === 'hg' ? `hg pull && hg merge -r ${short(commit)}` : `git pull --no-rebase ${flags}`.trim();
  if (isDirect) return `On ${branch}, run \`${pull}\`, commit the result and push again.`;
  const here = vcs === 'hg' ? `hg merge -r ${short(commit)}` : `git merge ${flags}${shellWord(`svn/${svnName}`)}`;
  if (!isHosted) return `On ${branch}, run \`${here}\`, commit the result and sync again.`;
  const there =
    vcs === 'hg'
      ? `hg pull && ${here}`
      : hostedAt
        ? `git fetch origin ${hostedAt} && git merge ${flags}${short(commit)}`
        : `git pull --no-rebase ${flags}origin ${shellWord(`refs/svn/heads/${svnName}`)}`;
  return `On ${branch} in a clone of the remote, run \`${there}\`, then commit and push the result.`;
}

/** The same for an older commit, so that what Subversion has done since then counts as the later change. */
function mergeCommit(waiter: Waiter, commit: string): string {
  const { vcs, isHosted, svnName = '', branch } = waiter;
  if (vcs === 'hg') return merge({ ...waiter, commit });
  const here = `git merge ${short(commit)}`;
  if (!isHosted) return `On ${branch}, run \`${here}\`, commit the result and sync again.`;
  const there = `git fetch origin ${waiter.hostedAt ?? shellWord(`refs/svn/heads/${svnName}`)} && ${here}`;
  return `On ${branch} in a clone of the remote, run \`${there}\`, then commit and push the result.`;
}

/** Git and Mercurial go by the URL that they have themselves. */
function repoint({ isDirect, vcs }: Waiter, url: string): string {
  if (!isDirect) return `Set svn.url to ${url} in the settings`;
  if (vcs === 'git') return `Give the remote the URL svn::${url} with "git remote set-url"`;
  return `Give the path the URL ${url.replace(/^(?!svn)/, 'svn+')} in .hg/hgrc`;
}

function inNewCommit({ isHosted }: Waiter): string {
  return isHosted ? 'and push that as a new commit' : 'commit that, and sync again';
}

function afterHook({ isDirect, vcs, commit, svnName, branch }: Waiter): string {
  const withLog = vcs === 'git' ? 'git push -o message=TEXT' : 'revbridge push --new -m TEXT';
  if (isDirect && commit) return 'Amend the commit as the hook asks, then push again.';
  if (isDirect) return `If the hook asks for another log message, give it with \`${withLog}\`.`;
  if (svnName === undefined)
    return `Run \`revbridge push --new ${shellWord(branch)}\` with a message after -m that the hook accepts.`;
  return 'Add a commit that puts it right, or that says what the hook asks for. The two then go as one revision.';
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
  unstable: {
    reason: ({ commit, why }) =>
      `changeset ${commit.slice(0, 12)} is ${{ obsolete: 'obsolete', divergent: 'content-divergent', mq: 'an mq patch' }[why]}`,
    advice: (_waiter, { why }) =>
      why === 'mq'
        ? 'Finish the patches with `hg qfinish`, or take them off with `hg qpop -a`.'
        : 'Rebase what is built on it, or run `hg evolve`.',
  },
  'several-heads': {
    reason: () => 'it has several heads that are not in Subversion',
    advice: () => 'Merge them, or close those that are not wanted, then sync again.',
  },
  'deleted-in-svn': {
    reason: ({ path, movedTo }) =>
      `${path} was ${movedTo ? `moved to the branch ${movedTo}` : 'deleted'} in Subversion`,
    advice: (_, { movedTo }) =>
      movedTo
        ? `Its local commits are kept. Merge them into ${movedTo}, and delete this branch.`
        : 'Its local commits are kept. Restore the branch in Subversion, or merge them into another and delete this one.',
  },
  'deleted-locally': {
    reason: () => 'the local branch was deleted',
    advice: ({ branch, svnName }, { isRequired }) =>
      `Nothing was deleted in Subversion. ${isRequired ? 'Delete it there too, or' : 'To work on it once more,'} create ${branch} again at svn/${svnName}.`,
  },
  rewritten: {
    reason: ({ commit }) => `commits that are already in Subversion (${short(commit)}) were rewritten or dropped`,
    advice: (waiter) => `Subversion keeps what it has. ${merge(waiter)}`,
  },
  unrelated: {
    reason: ({ path }) => `it shares no history with ${path}`,
    advice: (waiter) =>
      waiter.vcs === 'hg' && waiter.isHosted
        ? 'Start the bridge again in an empty directory, with an empty repository as its remote.'
        : `If both are histories of one project, run \`revbridge join\`. If its files are to go beside the others: ${merge(waiter, '--allow-unrelated-histories ')}`,
  },
  'not-following': {
    reason: ({ path, replacedIn }) =>
      replacedIn
        ? `it has commits of the ${path} that r${replacedIn} replaced`
        : `it has the name of ${path}, but has never followed that branch`,
    advice: ({ vcs, branch, isHosted }, { replacedIn }) =>
      replacedIn && vcs === 'git'
        ? `Put your own commits on the new branch, as with \`git pull --rebase\`${isHosted ? ', and force the push' : ''}. ` +
          `To bring the old ones back instead, run \`revbridge push ${shellWord(branch)}\` once, and sync again.`
        : `If it is private, ${vcs === 'hg' ? 'carry on under another name and close it' : 'rename it'}. ` +
          `If it is meant to go there, run \`revbridge push ${shellWord(branch)}\` once, and sync again.`,
  },
  conflict: {
    reason: ({ paths }) => `it conflicts with Subversion in ${listed(paths)}`,
    advice: (waiter) => merge(waiter),
  },
  'would-undo': {
    reason: ({ paths }) => `sending it would undo changes made in Subversion to ${listed(paths)}`,
    advice: (waiter) => merge(waiter),
  },
  'sent-elsewhere': {
    reason: ({ commit, copy, isOnlyAlike }) => {
      if (!copy) return `a revision says that it carries ${short(commit)}, but lacks some of its changes`;
      if (isOnlyAlike)
        return `${short(commit)} looks like ${short(copy)} from Subversion, and what is sent depends on whether it is`;
      return `a copy of ${short(commit)} is in Subversion as ${short(copy)}, with other changes or without the commits before it`;
    },
    advice: (waiter, { copy }) => (copy ? mergeCommit(waiter, copy) : merge(waiter)),
  },
  unsendable: {
    reason: ({ path, why }) => `${JSON.stringify(path)} cannot go to Subversion: ${WHY[why]}.`,
    advice: (waiter, { why }) =>
      why === 'case-twin'
        ? 'Take that change out of the unsent commits, and sync again. To edit the file, rename one of the two in Subversion first.'
        : `Rename or remove it, ${inNewCommit(waiter)}.`,
  },
  'bad-externals': {
    reason: ({ problem }) => `${problem}.`,
    advice: (waiter) => `Correct the externals file, ${inNewCommit(waiter)}.`,
  },
  'external-files': {
    reason: ({ path }) => `it adds files in ${path}, which is an external`,
    advice: (waiter) =>
      `Remove them or, if they are to replace it, its line in the externals file, ${inNewCommit(waiter)}.`,
  },
  'written-external': {
    reason: ({ path, how }) =>
      ({
        covers: `it makes ${path} an external, where Subversion has files of its own`,
        left: `it ends the external ${path} but keeps its files, and Subversion would get them`,
        moved: `${path} came from an external, and Subversion would get it`,
      })[how],
    advice: (waiter, { how }) =>
      ({
        covers: `Remove the files there, or the line in the externals file, ${inNewCommit(waiter)}.`,
        left: `Remove the files too, ${inNewCommit(waiter)}. If they are to replace it, add them again once that is sent.`,
        moved: `Name the external's new place in the externals file, or remove its files there, ${inNewCommit(waiter)}.`,
      })[how],
  },
  'lfs-pointer': {
    reason: ({ path }) => `${path} is an LFS pointer, and Subversion would get that in place of the file`,
    advice: (waiter, { path }) =>
      waiter.vcs === 'hg'
        ? // Added again under the same name, the file would get the very same pointer.
          `Take it out of lfs.track and .hglfs, run \`hg rename -- ${shellWord(path)} ${shellWord(`${path}.real`)}\` and commit. Then run \`hg rename -- ${shellWord(`${path}.real`)} ${shellWord(path)}\`, ${inNewCommit(waiter)}.`
        : `Take its pattern out of .gitattributes, run \`git add --renormalize -- ${shellWord(path)}\`, ${inNewCommit(waiter)}.`,
  },
  'lfs-missing': {
    reason: ({ path }) => `${path} is an LFS pointer whose object is missing or damaged`,
    advice: ({ isHosted }) =>
      isHosted
        ? 'Upload it from the clone that has it, with `git lfs push --all origin`.'
        : 'Commit the real file again, or get the object from a clone that has it with `git lfs fetch`. Then sync.',
  },
  'generated-lines': {
    reason: ({ path }) => `a marker in ${path} lacks its partner, so generated lines cannot be told from your own`,
    advice: (waiter) => `Delete the generated lines and their markers, which will come back, ${inNewCommit(waiter)}.`,
  },
  'half-merged': {
    reason: ({ path }) => `${path} still has the conflict markers of \`resolve --merge\``,
    advice: (waiter) => `Finish merging it, ${inNewCommit(waiter)}.`,
  },
  're-encoded': {
    reason: ({ path }) =>
      `${path} has the attribute working-tree-encoding, and Subversion would get Git's UTF-8 in place of the file`,
    advice: (waiter, { path }) =>
      `Take that attribute out of .gitattributes, run \`git add --renormalize -- ${shellWord(path)}\`, ${inNewCommit(waiter)}.`,
  },
  'stand-in': {
    reason: ({ path }) => `${path} is a largefile, and Subversion would get its checksum in place of the file`,
    advice: (waiter, { path }) =>
      `Run \`hg forget -- ${shellWord(path)}\` and commit. Then run \`hg add --normal -- ${shellWord(path)}\`, ${inNewCommit(waiter)}.`,
  },
  'hook-refused': {
    reason: asSaid,
    advice: afterHook,
  },
  'resolve-refused': {
    reason: ({ said }) => `the commit by \`resolve\` was refused and taken back. ${said}`,
    advice: () => 'Run `revbridge resolve` again, with a message after -m that the hook accepts, and sync.',
  },
  'too-large': {
    reason: asSaid,
    advice: () => 'Ask for a higher LimitRequestBody or LimitXMLRequestBody, or remove the file in a new commit.',
  },
  locked: {
    reason: asSaid,
    advice: () => "Ask the lock's owner to release it, then sync again.",
  },
  'no-read-access': {
    reason: ({ source, paths }) =>
      `a copy of ${source} needs read access to all of it, and the account may not read ${listed(paths)}`,
    advice: () =>
      'Ask for that access, or have someone who has it make the copy with `svn copy`. Then run the command again.',
  },
  'no-write-access': {
    reason: asSaid,
    advice: () => 'Ask for write access to that path, or take the change back in a new commit. Then sync again.',
  },
  'out-of-date': {
    reason: asSaid,
    advice: () => 'Run `revbridge sync`.',
  },
  'svnsync-mirror': {
    reason: ({ mirror, said }) =>
      `${mirror} is an svnsync mirror, which a commit would break${said ? ` (asked whether it passes commits on, it said: ${said})` : ''}`,
    advice: (waiter, { source, mirror }) =>
      `${repoint(waiter, source)}, then run the command again. If the mirror has taken the place of its source, run \`svn propdel --revprop -r0 svn:sync-from-url ${mirror}\` instead; its pre-revprop-change hook must allow that.`,
  },
  'replica-behind': {
    reason: ({ replica, revision }) =>
      `${revision === undefined ? 'the master has newer revisions, which have' : `r${revision} is committed, but has`} not reached the replica at ${replica}`,
    advice: () => 'Run the command again once svnsync has caught up. Nothing is sent twice.',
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
    advice: ({ svnName }) =>
      `Nothing was deleted in Subversion. ${svnName === 'trunk' ? 'Push' : 'Delete it there too, or push'} the branch to the remote again.`,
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
    advice: (_waiter, { said }) =>
      TOO_LARGE.test(said)
        ? "One commit is over the host's limit for a push. Have that raised and sync again, or clone again with --lfs-over."
        : 'Let the bridge push to that branch, then sync again.',
  },
  'other-ids': {
    reason: () => "the remote has other commits for Subversion's revisions than this bridge has",
    advice: () => 'Give it the settings of the bridge that made them, and start it again in an empty directory.',
  },
  'lost-in-svn': {
    reason: ({ common, said }) =>
      said === undefined
        ? `Subversion was restored from a backup, and has lost its revisions after r${common}`
        : `the lost revisions have not all gone back: ${said}`,
    advice: (_waiter, { said }) =>
      said === undefined ? SETTLING_A_LOSS : `Have the server let them through as they are. ${SETTLING_A_LOSS}`,
  },
  vanished: {
    reason: ({ paths }) => `Subversion has deleted or moved ${listed(paths)}, so the remote is left as it is`,
    advice: () =>
      'If that is meant, run `revbridge sync --accept-deletions`. If the project has moved, run `revbridge rebuild NEW_URL`, ' +
      'with the layout options for its new place. Otherwise copy them back in Subversion.',
  },
  'lfs-damaged': {
    reason: ({ path }) => `the LFS object for ${path} is damaged`,
    advice: () => 'Run `revbridge rebuild`, which fetches it again.',
  },
  'no-place': {
    reason: ({ kind, why }) =>
      ({
        taken: `Subversion has a ${kind} of that name, which this shallow clone lacks`,
        reserved: `that name is reserved: Subversion's trunk is main here, and a ${kind} of that name ends in @svn`,
        layout: `the layout has no place for a ${kind} of that name`,
      })[why ?? 'layout'],
    advice: (_, { kind, why }) =>
      why
        ? 'Rename it.'
        : `Rename it. If the layout has no directory for a ${kind} at all, clone the project's URL with --subdirectory, -b or -t.`,
  },
  'commit-not-sent': {
    reason: () => 'its commit is not in Subversion',
    advice: () => 'Push its branch first. If a rebase has replaced the commit, use the new one.',
  },
};

export const OBSTACLE_CODES = Object.keys(WORDS) as ObstacleCode[];

export function reasonFor<Code extends ObstacleCode>(obstacle: Obstacle<Code>): string {
  return WORDS[obstacle.code].reason(obstacle);
}

export function explain<Code extends ObstacleCode>(obstacle: Obstacle<Code>, waiter: Waiter): Explanation {
  const { code, ...details } = obstacle;
  const advice = WORDS[code].advice(waiter, obstacle);
  const reason = reasonFor(obstacle);
  return { code, reason, advice: waiter.isDirect ? advice.replace('sync again', 'push again') : advice, details };
}
