import type { CloneResult } from '../bridge/clone.js';
import type { ExchangeResult, Waiting } from '../bridge/exchange-result.js';
import type { BranchStatus, Status } from '../bridge/status.js';
import { conflictText } from './conflicts-text.js';
import { count, printable } from './text.js';

export function cloneText({ directory, revision, branches, tags }: CloneResult): string {
  return printable(
    `Cloned up to r${revision} into ${directory}: ${count(branches, 'branch', 'branches')}, ${count(tags, 'tag')}.`,
  );
}

export function exchangeText({ pulled, pushed, sent, conflicts, waiting, revision, dryRun }: ExchangeResult): string {
  const lines = sent.map(({ branch, revision, commits, subject }) => {
    const covered = commits.length > 1 ? ` (${commits.length} commits)` : '';
    return printable(
      `${branch} ${commits.at(-1)!.slice(0, 10)} -> ${revision === null ? 'a new revision' : `r${revision}`}${covered}: ${subject}`,
    );
  });
  const [pull, push] = dryRun ? ['Would pull', 'push'] : ['Pulled', 'pushed'];
  const moved = `${pull} ${count(pulled, 'revision')}, ${push} ${pushed}${conflicts.length > 0 ? `, with ${count(conflicts.length, 'conflict')}` : ''}.`;
  const summary =
    pulled + pushed + waiting.length === 0
      ? `Up to date at r${revision}.`
      : dryRun
        ? moved
        : `${moved} Now at r${revision}.`;
  return [...lines, ...conflicts.map(conflictText), summary].join('\n');
}

export function waitingText({ branch, reason, advice }: Waiting): string {
  return printable(`${branch} is waiting: ${reason}\n${advice}`, true).replaceAll('\n', '\n  ');
}

export function statusText({ url, revision, branches, conflicts, lastRun }: Status): string {
  const outcome = lastRun?.error ? `failed: ${lastRun.error}` : 'done';
  return [
    printable(`${url ?? 'No URL'}, known up to r${revision}`),
    ...branches.map(branchText),
    conflicts === 0 ? 'No open conflicts.' : `${count(conflicts, 'open conflict')}: see \`revbridge conflicts\`.`,
    ...(lastRun ? [printable(`Last run: ${lastRun.command} at ${lastRun.finished}, ${outcome}`)] : []),
  ].join('\n');
}

function branchText({ branch, path, revision, ahead, behind, waiting }: BranchStatus): string {
  const standing = [ahead > 0 && `${ahead} ahead`, behind > 0 && `${behind} behind`].filter(Boolean).join(', ');
  const line = printable(`${branch} (${path}@${revision}): ${standing || (waiting ? 'waiting' : 'in step')}`);
  return waiting ? `${line}\n  ${waitingText({ branch, ...waiting })}` : line;
}
