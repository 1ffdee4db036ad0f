// Git's side of a remote helper or a hook: its repository, and what it means by a name.
import fs from 'node:fs';
import path from 'node:path';
import { fromBuffer, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { run } from '../../base/programs/process.js';
import { unlessMissing } from '../../base/system/files.js';
import { TRUNK_NAMES } from '../../clone/layout/line-names.js';
import { placeOfGitDir, type Place } from '../../clone/place.js';
import type { Outcome } from '../../operations/direct-outcomes.js';
import { outcomeText } from '../../operations/report/results-text.js';
import { printable } from '../../operations/report/text.js';
import type { Wish } from '../../outgoing/send/wishes.js';
import { tagMessageIn } from '../../vcs/git/commit-object.js';
import { gitFailed } from '../../vcs/git/git-command.js';
import { HEADS, TAGS } from '../../vcs/git/refs/ref-store.js';
import type { Terminal } from '../terminal.js';

/** A ref that is pushed. Without `value` it is deleted. */
export interface PushedRef {
  ref: Bytes;
  value?: string;
  seen?: string;
  isForced: boolean;
  pusher?: string;
}

export const NOT_ATOMIC = 'Subversion takes one revision at a time: push without --atomic';

/** Runs Git with the repository and the settings of the command that started us. */
export async function callersGit(args: string[], input?: Bytes, accepted: number[] = []): Promise<Bytes> {
  const { status, stdout, stderr } = await run('git', args, {
    input: input === undefined ? undefined : toBuffer(input),
  });
  if (status !== 0 && !accepted.includes(status)) throw gitFailed(args[0], stderr);
  return fromBuffer(stdout);
}

/** The repository of that command, if it has one. */
export function callersPlace(): Place | undefined {
  if (!process.env.GIT_DIR) return undefined;
  const gitDir = path.resolve(process.env.GIT_DIR);
  const common = unlessMissing(() => fs.readFileSync(path.join(gitDir, 'commondir'), 'utf8'))?.trim() ?? '.';
  const repository = path.resolve(gitDir, common);
  return placeOfGitDir(repository, process.cwd());
}

export async function objectNamed(name: string): Promise<string | undefined> {
  return /^[0-9a-f]{40}(?= (commit|tag|tree|blob))/.exec(
    await callersGit(['cat-file', '--batch-check'], `${name}\n`),
  )?.[0];
}

/** Gives the reason where Subversion can have no such thing. */
export async function wishFor(
  { ref, value, seen: listed, isForced, pusher }: PushedRef,
  pushOptions: string[],
): Promise<Wish | string> {
  const kind = ref.startsWith(HEADS) ? 'branch' : ref.startsWith(TAGS) ? 'tag' : undefined;
  if (!kind) return 'Subversion has only branches and tags';
  const name = ref.slice((kind === 'tag' ? TAGS : HEADS).length);
  const seen = (kind === 'tag' && listed && (await objectNamed(`${listed}^{commit}`))) || listed;
  const mayReplace = pushOptions.includes('replace');
  if (!value) return { kind, name, seen, mayReplace };
  const commit = await objectNamed(`${value}^{commit}`);
  if (!commit) return 'it is not a commit';
  const tag = commit === value ? '' : toText(await callersGit(['cat-file', 'tag', value]));
  const message = tagMessageIn(tag.replace(/^.*?\n\n|^.*$/s, ''));
  return { kind, name, commit, message, value, seen, isForced, mayReplace, pusher: pusher?.replace(/>[^>]*$/, '>') };
}

/** The pushed branch that an empty trunk is meant for: the repository's main one, or failing that the checked-out one. */
export async function trunkAmong(wishes: Wish[]): Promise<Bytes | undefined> {
  const isPushed = (name: Bytes): boolean =>
    wishes.some((wish) => wish.kind === 'branch' && wish.name === name && wish.commit);
  for (const name of TRUNK_NAMES) {
    if (isPushed(name)) return name;
    if (await objectNamed(HEADS + name)) return undefined;
  }
  const current = (await callersGit(['symbolic-ref', '-q', 'HEAD'], undefined, [1])).trim().slice(HEADS.length);
  return isPushed(current) ? current : undefined;
}

/** The log that `git push -o message=TEXT` gives. */
export function messageIn(pushOptions: string[]): string | undefined {
  return pushOptions.findLast((option) => option.startsWith('message='))?.slice('message='.length) || undefined;
}

/** One line for Git to show beside the ref. The first two are words that Git knows, and explains itself. */
export function objectionIn({ status, reason = '' }: Outcome): string | undefined {
  if (status === 'ok') return undefined;
  if (status === 'stale') return 'fetch first';
  return status === 'exists' ? 'already exists' : printable(reason.split('\n')[0]).slice(0, 500);
}

/** Says what landed, and why the rest did not. */
export async function tell(outcomes: Outcome[], terminal: Terminal): Promise<void> {
  await terminal.finish();
  for (const outcome of outcomes) {
    const { landed, objection } = outcomeText(outcome);
    if (objection) terminal.insist([landed, objection].filter(Boolean).join('\n'));
    else if (landed) terminal.info(landed);
  }
}
