import { Command, CommanderError } from 'commander';
import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { inspect } from 'node:util';
import { printableLines, toJson } from '../operations/report/text.js';
import type { AddCommand } from './command.js';
import { addAuthors } from './commands/authors.js';
import { addClone } from './commands/clone.js';
import { addConflicts } from './commands/conflicts.js';
import { addExternals } from './commands/externals.js';
import { addGate } from './commands/gate.js';
import { addHgExtension } from './commands/hg-extension.js';
import { addInspect } from './commands/inspect.js';
import { addJoin } from './commands/join.js';
import { addLfsAgent } from './commands/lfs-agent.js';
import { addLocks } from './commands/locks.js';
import { addMap } from './commands/map.js';
import { addProperties } from './commands/properties.js';
import { addPublish } from './commands/publish.js';
import { addPull } from './commands/pull.js';
import { addPush } from './commands/push.js';
import { addRebuild } from './commands/rebuild.js';
import { addRecover } from './commands/recover.js';
import { addRefresh } from './commands/refresh.js';
import { addRemoteHelper } from './commands/remote-helper.js';
import { addResolve } from './commands/resolve.js';
import { addRevisions } from './commands/revisions.js';
import { addSeed } from './commands/seed.js';
import { addShareSettings } from './commands/share-settings.js';
import { addStatus } from './commands/status.js';
import { addSync } from './commands/sync.js';
import { addVerify } from './commands/verify.js';
import { EXIT, failureOf } from './exit-codes.js';
import { Invocation, type GlobalOptions } from './invocation.js';

const { version, description } = createRequire(import.meta.url)('revbridge/package.json') as Record<string, string>;

const GROUPS: Record<string, AddCommand[]> = {
  'Start:': [addInspect, addAuthors, addClone, addJoin],
  'Exchange commits with Subversion:': [addPull, addPush, addSync, addPublish, addStatus, addConflicts, addResolve],
  'Work as in a working copy:': [addRevisions, addMap, addLocks, addProperties, addExternals, addRefresh],
  'Set up a team:': [addShareSettings, addSeed, addGate],
  'Check and repair:': [addVerify, addRebuild, addRecover],
};

/** What Git, Git LFS and Mercurial call. */
const HIDDEN = [addRemoteHelper, addLfsAgent, addHgExtension];

/** Runs one command line, and leaves its outcome in `process.exitCode`. */
export async function runProgram(args: string[], signal: AbortSignal): Promise<void> {
  const program = new Command('revbridge')
    .description(description)
    .version(version)
    .option('-C <dir>', 'run as if started in this directory')
    .option('--config <file>', "use these settings instead of the clone's own")
    .option('--username <name>', 'the Subversion account')
    .option('--json', 'print the result as one JSON document')
    .option('--trace', 'show the protocol, and the stack of an error')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('(--help lists the commands and options)')
    .exitOverride();

  // Each bridge in a list listens to it.
  setMaxListeners(0, signal);
  let current: Invocation | undefined;
  const invocation = (): Invocation => (current ??= new Invocation(program.opts<GlobalOptions>(), signal));
  for (const [heading, commands] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const add of commands) add(program, invocation);
  }
  for (const add of HIDDEN) add(program, invocation);
  program.commandsGroup('Help:').helpCommand('help [command]', "show a command's options, with examples");

  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    process.exitCode = await report(error, invocation());
  }
}

async function report(error: unknown, { options, terminal }: Invocation): Promise<number> {
  await terminal.finish();
  if (error instanceof CommanderError && error.exitCode === 0) return EXIT.done;
  const isUsage = error instanceof CommanderError;
  const { exitCode, ...failure } = isUsage
    ? { code: 'usage', message: error.message, hint: 'See --help.', exitCode: EXIT.usage }
    : failureOf(error);
  if (!isUsage)
    process.stderr.write(`${printableLines(`error: ${failure.message}\n${failure.hint}`).replaceAll('\n', '\n  ')}\n`);
  if (!isUsage && options.trace) process.stderr.write(`${printableLines(inspect(error))}\n`);
  if (options.json) process.stdout.write(`${toJson({ error: failure })}\n`);
  return exitCode;
}
