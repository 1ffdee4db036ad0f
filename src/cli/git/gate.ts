// The gate at work: Git's proc-receive hook, as githooks(5) describes it.
import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, fromText, toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { type Finished, run, start } from '../../base/programs/process.js';
import { ownSettings } from '../../clone/clone-ref.js';
import { direct, type DirectResult } from '../../operations/direct.js';
import { printable } from '../../operations/report/text.js';
import type { Wish } from '../../outgoing/send/wishes.js';
import { HEADS, readRefs, TAGS, updateRefs } from '../../vcs/git/refs/ref-store.js';
import type { Invocation } from '../invocation.js';
import { callersGit, callersPlace, messageIn, NOT_ATOMIC, objectionIn, tell, wishFor } from './conversation.js';
import { pusherAt, pushersLogin } from './gate-login.js';
import { EARLIER_HOOK } from './gate-setup.js';
import { PacketReader, sectionOf } from './packets.js';

const ABSENT = /^0+$/;
const QUEUE_WAIT = 10 * 60_000;

interface Command {
  line: Bytes;
  from: string;
  to: string;
  ref: Bytes;
}

/** Answers one push. Each ref is in Subversion and here by then, or is rejected. */
export async function receive(invocation: Invocation): Promise<void> {
  const input = new PacketReader(process.stdin);
  const [greeting = ''] = await input.section();
  const features = greeting.split('\0').at(1)?.split(' ') ?? [];
  const hasOptions = features.includes('push-options');
  await invocation.write(sectionOf([`version=1${hasOptions ? '\0push-options' : ''}`]));
  const commands = (await input.section()).map((line): Command => {
    const [from, to, ref] = line.split(' ');
    return { line, from, to, ref };
  });
  const options = hasOptions ? await input.section() : [];
  const ours = commands.filter(({ ref }) => ref.startsWith(HEADS) || ref.startsWith(TAGS));
  const others = commands.filter((command) => !ours.includes(command));
  const objections =
    features.includes('atomic') && commands.length > 1
      ? new Map(commands.map(({ ref }) => [ref, NOT_ATOMIC]))
      : await admit(ours, options.map(toText), invocation);
  const theirs = others.filter(({ ref }) => !objections.has(ref));
  const report = [
    ...[...objections].map(([ref, why]) => (why === undefined ? `ok ${ref}` : `ng ${ref} ${fromText(why)}`)),
    ...(theirs.length > 0 ? await passOn(greeting, theirs, hasOptions ? options : undefined, invocation) : []),
  ];
  await invocation.write(sectionOf(report));
}

/** Gives the objection to each ref, or undefined for one that has landed. */
async function admit(
  commands: Command[],
  pushOptions: string[],
  invocation: Invocation,
): Promise<Map<Bytes, string | undefined>> {
  const place = callersPlace()!;
  const objections = new Map<Bytes, string | undefined>();
  const asked = new Map<Wish, Command>();
  for (const command of commands) {
    const { from, to, ref } = command;
    const [seen, value] = [from, to].map((id) => (ABSENT.test(id) ? undefined : id));
    const isForced = !!seen && !!value && (ref.startsWith(TAGS) || !(await isAncestor(seen, value)));
    // Whoever has rebased or amended is the committer. A commit that is here already says nothing of who pushes it.
    const pusher = isForced
      ? toText(await callersGit(['log', '-1', '--format=%cn <%ce>', to, '--not', '--all']))
      : undefined;
    const wish =
      (await localObjection({ ...command, isForced }, commands.length, invocation)) ??
      (await wishFor({ ref, value, seen, isForced, pusher }, pushOptions));
    if (typeof wish === 'string') objections.set(ref, wish);
    else asked.set(wish, command);
  }
  if (asked.size === 0) return objections;
  // Branches follow Subversion by themselves. A tag stays the object that was pushed, and a name that it never had can go.
  const onReady = async ({ outcomes }: DirectResult): Promise<void> => {
    const present = await readRefs(place.repository, HEADS, TAGS);
    const updates = outcomes
      .filter(({ status, wish }) => status === 'ok' && (wish.kind === 'tag' || !wish.commit))
      .map(({ wish }) => asked.get(wish)!)
      .map(({ ref, to }) => ({ ref, from: present.get(ref), to: ABSENT.test(to) ? undefined : to }));
    await updateRefs(place.repository, updates);
  };
  try {
    const context: Context = { ...invocation.context, credentials: 'stored', lockWait: QUEUE_WAIT };
    const committer = await pushersLogin(place, ownSettings(place), context);
    const request = {
      wishes: [...asked.keys()],
      message: messageIn(pushOptions),
      movesBranches: true,
      committer,
      pusher: pusherAt(place).name,
      onReady,
    };
    const { outcomes } = await direct({ place }, request, context);
    await tell(outcomes, invocation.terminal);
    for (const outcome of outcomes) objections.set(asked.get(outcome.wish)!.ref, objectionIn(outcome));
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    const advice =
      error.code === 'auth'
        ? "Logins are a matter for the gate's administrator."
        : hasCode(error, 'wrong-repository', 'state')
          ? "That is a matter for the gate's administrator."
          : 'What has landed is kept: pull, and push the rest.';
    invocation.terminal.insist(`${error.message}\n${error.hint ?? ''}\n${advice}`);
    for (const { ref } of asked.values()) objections.set(ref, printable(error.message.split('\n')[0]));
  }
  return objections;
}

async function isAncestor(older: string, newer: string): Promise<boolean> {
  return (await run('git', ['merge-base', '--is-ancestor', older, newer])).status === 0;
}

/** Git leaves its own checks to this hook. `--prune` and `--mirror` look like `--delete`, so a deletion must come alone. */
async function localObjection(
  { from, to, ref, isForced }: Command & { isForced: boolean },
  count: number,
  { terminal }: Invocation,
): Promise<string | undefined> {
  if (ABSENT.test(to) && count > 1) return 'a branch or tag is deleted in Subversion only in a push of its own';
  const isDenied = async (key: string): Promise<boolean> =>
    ref.startsWith(HEADS) && (await callersGit(['config', '--bool', key], undefined, [1])).trim() === 'true';
  if (ABSENT.test(to) && (await isDenied('receive.denyDeletes'))) return 'deletion prohibited';
  if (isForced && (await isDenied('receive.denyNonFastForwards'))) return 'non-fast-forward';
  const said = await runUpdateHooks([toText(ref), from, to]);
  if (!said) return undefined;
  const words = (said.stdout.toString() + said.stderr).trimEnd();
  if (words) terminal.insist(words);
  return said.status === 0 ? undefined : 'hook declined';
}

/** Only a Git that has `git hook` has hooks in its settings. */
async function runUpdateHooks(args: string[]): Promise<Finished | undefined> {
  if (await callersGit(['config', '--get-regexp', '^hook\\..*\\.event$', '^update$'], undefined, [1])) {
    const said = await run('git', ['hook', 'run', '--ignore-missing', 'update', '--', ...args], { runsHooks: true });
    if (!said.stderr.includes("'hook' is not a git command")) return said;
  }
  const hook = await hookNamed('update');
  return hook ? run(hook, args, { runsHooks: true }) : undefined;
}

/** Leaves other refs to the hook that was there before. */
async function passOn(
  greeting: Bytes,
  commands: Command[],
  options: Bytes[] | undefined,
  { terminal }: Invocation,
): Promise<Bytes[]> {
  const hook = await hookNamed(EARLIER_HOOK);
  if (!hook) return commands.flatMap(({ ref }) => [`ok ${ref}`, 'option fall-through']);
  const child = start(hook, [], { runsHooks: true });
  child.stderr.on('data', (chunk: Buffer) => terminal.insist(chunk.toString().trimEnd()));
  const output = new PacketReader(child.stdout);
  child.stdin.write(sectionOf([greeting]));
  const wantsOptions = (await output.section()).some((line) => line.includes('push-options'));
  child.stdin.write(sectionOf(commands.map(({ line }) => line)));
  child.stdin.end(wantsOptions ? sectionOf(options ?? []) : '');
  return output.section();
}

async function hookNamed(name: string): Promise<string | undefined> {
  const file = path.resolve(toText(await callersGit(['rev-parse', '--git-path', `hooks/${name}`])).replace(/\n$/, ''));
  return (fs.statSync(file, { throwIfNoEntry: false })?.mode ?? 0) & 0o111 ? file : undefined;
}
