import { toText } from '../../base/bytes.js';
import { outOfStepText } from '../../checkout/externals/follow.js';
import type { ExternalReport } from '../../checkout/externals/walk.js';
import type { CloneResult } from '../clone-result.js';
import type { Resolution } from '../conflicts/resolve.js';
import type { Outcome } from '../direct-outcomes.js';
import type { ExchangeResult, SentRevision } from '../exchange-result.js';
import type { BranchStatus, Status } from '../status.js';
import type { Verification } from '../verify/verify.js';
import type { Waiting } from '../waiting.js';
import { conflictText } from './conflicts-text.js';
import { count, printable, printableLines } from './text.js';
import { lockText } from './working-copy-text.js';

const MOST_NAMED = 10;

export function cloneText({ directory, revision, branches, tags, leftOut }: CloneResult, what = 'Cloned'): string {
  const more = leftOut.length > MOST_NAMED ? ` and ${leftOut.length - MOST_NAMED} more` : '';
  const omitted =
    leftOut.length > 0 ? [`Left out by the layout: ${leftOut.slice(0, MOST_NAMED).join(', ')}${more}.`] : [];
  const summary = `${what} up to r${revision} in ${directory}: ${count(branches, 'branch', 'branches')}, ${count(tags, 'tag')}.`;
  return [...omitted, summary].map((line) => printable(line)).join('\n');
}

export function exchangeText({ pulled, pushed, sent, conflicts, waiting, revision, dryRun }: ExchangeResult): string {
  const lines = sent.map(sentText);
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

export function sentText({ branch, revision, commits, subject, carried, diff }: SentRevision): string {
  const covered = commits.length > 1 ? ` (${commits.length} commits)` : '';
  const heading = printable(
    `${branch} ${commits.at(-1)!.slice(0, 10)} -> ${revision === null ? 'a new revision' : `r${revision}`}${covered}: ${subject}`,
  );
  return [heading, ...carriedText(carried), ...(diff ? [printableLines(diff)] : [])].join('\n');
}

function carriedText(carried: SentRevision['carried'] = []): string[] {
  return carried.map(({ commit, subject }) => printable(`  carries ${commit.slice(0, 10)}: ${subject}`));
}

export function resolutionText(resolution: Resolution): string {
  const { resolved, merging, branch, commit, dryRun, diff } = resolution;
  const paths = merging.map(({ path }) => path).join(', ');
  const settled = count(resolved.length, 'conflict');
  let summary = `Settled ${settled} in ${commit.slice(0, 10)} on ${branch}. \`revbridge sync\` sends it.`;
  if (dryRun) summary = paths ? `Would open ${paths} for merging.` : `Would settle ${settled} on ${branch}.`;
  else if (paths) return handMergeText(paths, resolution);
  else if (resolved.length === 0) summary = 'Nothing was settled.';
  return diff ? `${printableLines(diff)}\n${printable(summary)}` : printable(summary);
}

export function outcomeText({ wish, landed, status, reason, advice }: Outcome): { landed: string; objection?: string } {
  const name = toText(wish.name);
  const lines = landed.flatMap(({ commit, revision, subject, carried }) => [
    printable(`${name} ${commit.slice(0, 10)} -> ${revision ? `r${revision}` : 'a new revision'}: ${subject}`),
    ...carriedText(carried),
  ]);
  const refused = landed.length > 0 ? `The rest of ${name} was not sent` : `${name} was not sent`;
  return {
    landed: lines.join('\n'),
    objection: status === 'ok' ? undefined : indented(`${refused}: ${reason}\n${advice}`),
  };
}

function handMergeText(paths: string, { unfinished = [], abandon }: Resolution): string {
  const next =
    unfinished.length > 0
      ? `Finish merging ${unfinished.join(', ')}, and commit.`
      : `Your merge tool has finished ${paths}. Commit the result.`;
  return [
    `${next} That closes the conflict, and \`revbridge sync\` sends it.`,
    `To abandon the merge, run \`${abandon}\` in the root of the working tree.`,
  ]
    .map(printable)
    .join('\n');
}

export function waitingText({ branch, reason, advice }: Waiting): string {
  return indented(`${branch} is waiting: ${reason}\n${advice}`);
}

function indented(text: string): string {
  return printableLines(text).replaceAll('\n', '\n  ');
}

export function statusText({
  url,
  revision,
  branches,
  conflicts,
  externals,
  locks,
  lastSuccess,
  lastError,
}: Status): string {
  if (revision === 0 && !lastSuccess && !lastError)
    return printable(`${url ?? 'No URL'}, not cloned yet: run \`revbridge sync\`.`);
  return [
    printable(`${url ?? 'No URL'}, known up to r${revision}`),
    ...branches.map(branchText),
    ...(externals.length > 0 ? [printable(outOfStepText(externals))] : []),
    ...(locks?.map((lock) => `${printable(lock.branch)}: ${lockText(lock)}`) ?? []),
    ...(locks?.length === 0 ? ["Nobody's lock is in the way."] : []),
    conflicts === 0 ? 'No open conflicts.' : `${count(conflicts, 'open conflict')}: see \`revbridge conflicts\`.`,
    `Last success: ${lastSuccess ? `${lastSuccess.command} at ${lastSuccess.finished}` : 'never'}`,
    ...(lastError ? [indented(`Last error: ${lastError.command} at ${lastError.finished}: ${lastError.error}`)] : []),
  ].join('\n');
}

function branchText({ branch, path, revision, ahead, behind, waiting }: BranchStatus): string {
  const standing = [ahead > 0 && `${ahead} ahead`, behind > 0 && `${behind} behind`].filter(Boolean).join(', ');
  const line = printable(`${branch} (${path}@${revision}): ${standing || (waiting ? 'waiting' : 'in step')}`);
  return waiting ? `${line}\n  ${waitingText({ branch, ...waiting })}` : line;
}

export function verifyText({ checked, differences, drifted, missing, gaps: damage }: Verification): string {
  const lines = differences.map(({ path, revision, commit, file, problem }) =>
    printable(commit ? `${path}@${revision} (${commit.slice(0, 10)}): ${file ?? 'the commit'} ${problem}` : problem),
  );
  const drift = drifted.map(
    (revision) => `r${revision}: its log was edited after the import. The commit keeps the old message.`,
  );
  const cure = differences.some(({ commit }) => commit) ? ' Restore the repository from a backup or clone again;' : '';
  const advice = checked > 0 && differences.length > 0 ? `${cure} \`pull\` puts refs back.` : '';
  const gaps = missing.map((gap) =>
    printable(`${gap.path} lacks ${count(gap.count, 'revision')} of ${gap.from}, up to r${gap.newest}.`),
  );
  const excuse = 'The ids stay as an older release or another clone made them. A new clone has the whole history.';
  return [
    ...lines,
    ...damage.map(({ revision, path, said }) =>
      printable(`r${revision}: ${path} is left out, since the server could not read it: ${said}`),
    ),
    ...drift,
    ...gaps,
    ...(gaps.length > 0 && differences.length === 0 ? [excuse] : []),
    `Compared ${count(checked, 'commit')}: ${count(differences.length, 'difference')}.${advice}`,
  ].join('\n');
}

export function externalsText(reports: ExternalReport[]): string {
  const lines = reports.map(
    ({ path, url, revision, definition, state }) =>
      `${path === null ? definition : `${path} <- ${url}${revision ? `@${revision}` : ''}`}${state === 'listed' ? '' : ` (${state})`}`,
  );
  return lines.map((line) => printable(line)).join('\n') || 'No externals.';
}
