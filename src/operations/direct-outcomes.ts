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
  landed: {
    commit: CommitId;
    /** The oldest commit of the revision, unless that only makes a branch or tag. */
    first?: CommitId;
    subject: string;
    revision?: Revision;
    carried?: SentRevision['carried'];
  }[];
}

const rejected = (reason: string, advice: string): Ruling => ({ status: 'rejected', reason, advice });

export function outcomeOf(verdict: Verdict, vcs: Vcs): Outcome {
  const { wish, made, sent, rejection } = verdict;
  const landed = [
    ...made.map(({ kind, commit, revision, replaces }) => ({
      commit,
      subject: `(${replaces ? 'replaced' : 'new'} ${kind})`,
      revision,
    })),
    ...sent.map(({ commits, last, revision, carried }) => ({
      commit: last.id,
      first: commits[0].id,
      subject: subjectOf(last.message),
      revision,
      carried,
    })),
  ];
  return { wish, landed, ...(rejection ? rulingOn(rejection) : obstacleRuling(verdict, vcs)) };
}

function rulingOn(rejection: Rejection): Ruling {
  switch (rejection.code) {
    case 'stale':
      return { status: 'stale', reason: 'it has moved in Subversion', advice: 'Pull, then push again.' };
    case 'tag-exists':
      return { status: 'exists', reason: 'Subversion has another tag of that name', advice: 'Choose another name.' };
    case 'no-trunk':
      return rejected(
        'this clone has no trunk',
        'If Subversion has none, make it with `svn mkdir`, then pull and push again. A shallow clone has only the branch that it was made for.',
      );
    case 'never-deleted':
      return rejected('a push never deletes trunk', 'If you mean it, use `svn delete`.');
    case 'never-replaced':
      return rejected(
        'Subversion keeps its history, so a forced push cannot rewrite it',
        'Pull, undo what is wrong in a new commit, and push that.',
      );
    case 'needs-replace':
      return rejected(
        rejection.revision === undefined
          ? 'a tag is replaced or deleted only with -o replace'
          : `r${rejection.revision} is not your own, so it is replaced only with -o replace`,
        'If you mean it, push again with that option. Subversion keeps the old one in its history.',
      );
    case 'behind-refused': {
      const name = toText(rejection.branch);
      return rejected(`it contains commits of ${name} that were not sent`, `Push it again with ${name}.`);
    }
  }
}

function obstacleRuling({ wish, line, obstacle }: Verdict, vcs: Vcs): Ruling {
  if (!obstacle) return { status: 'ok' };
  const waiter = { vcs, isHosted: false, isDirect: true, branch: toText(wish.name), commit: line?.commit };
  const { reason, advice } = explain(obstacle, waiter);
  return rejected(reason, advice);
}
