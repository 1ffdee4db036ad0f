// Verdicts in the terms of `git push` and `hg push`.
import { toText } from '../base/bytes.js';
import { explain } from '../base/waiting/wording.js';
import { subjectOf } from '../clone/settings/template.js';
import type { Rejection, Verdict, Wish } from '../outgoing/send/wishes.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId } from '../vcs/commit.js';
import type { Vcs } from '../vcs/target.js';
import type { SentRevision } from './exchange-result.js';

export interface Ruling {
  /** `stale` means that Subversion has commits which the pushed one lacks, and `exists` that the tag is another. */
  status: 'ok' | 'stale' | 'exists' | 'rejected';
  reason?: string;
  advice?: string;
}

export interface Outcome extends Ruling {
  wish: Wish;
  /** What went in, also before a refusal. A dry run has no revision numbers. */
  landed: { commit: CommitId; subject: string; revision?: Revision; carried?: SentRevision['carried'] }[];
}

const rejected = (reason: string, advice: string): Ruling => ({ status: 'rejected', reason, advice });

export function outcomeOf(verdict: Verdict, vcs: Vcs): Outcome {
  const { wish, made, sent, rejection } = verdict;
  const landed = [
    ...made.map(({ kind, commit, revision }) => ({ commit, subject: `(new ${kind})`, revision })),
    ...sent.map(({ last, revision, carried }) => ({
      commit: last.id,
      subject: subjectOf(last.message),
      revision,
      carried,
    })),
  ];
  return { wish, landed, ...(rejection ? rulingOn(rejection, wish) : obstacleRuling(verdict, vcs)) };
}

function rulingOn(rejection: Rejection, { isForced }: Wish): Ruling {
  if (isForced && (rejection.code === 'stale' || rejection.code === 'tag-exists'))
    return rejected(
      'Subversion keeps its history, so a forced push cannot rewrite it',
      'Pull, undo what is wrong in a new commit, and push that. A tag needs a new name.',
    );
  switch (rejection.code) {
    case 'stale':
      return { status: 'stale', reason: 'it has moved in Subversion', advice: 'Pull, then push again.' };
    case 'tag-exists':
      return { status: 'exists', reason: 'Subversion has another tag of that name', advice: 'Choose another name.' };
    case 'no-trunk':
      return rejected('Subversion has no trunk', 'Make it with `svn mkdir`, then pull and push again.');
    case 'never-deleted':
      return rejected(
        `a push never deletes ${rejection.kind === 'tag' ? 'a tag' : 'trunk'}`,
        'If you mean it, use `svn delete`.',
      );
    case 'behind-refused': {
      const name = toText(rejection.branch);
      return rejected(`it holds commits of ${name} that were not sent`, `Push it again with ${name}.`);
    }
  }
}

function obstacleRuling({ wish, line, obstacle }: Verdict, vcs: Vcs): Ruling {
  if (!obstacle) return { status: 'ok' };
  const waiter = { vcs, isHosted: false, isDirect: true, branch: toText(wish.name), commit: line?.commit };
  const { reason, advice } = explain(obstacle, waiter);
  return rejected(reason, advice);
}
