import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { inspect } from 'node:util';
import { Command, CommanderError } from 'commander';
import { systemCode } from '../base/errors.js';
import { printableLines, toJson } from '../report/text.js';
import { addAuthors } from './commands/authors.js';
import { addClone } from './commands/clone.js';
import { addConflicts } from './commands/conflicts.js';
import { addExternals } from './commands/externals.js';
import { addMap } from './commands/map.js';
import { addPull } from './commands/pull.js';
import { addPush } from './commands/push.js';
import { addRebuild } from './commands/rebuild.js';
import { addResolve } from './commands/resolve.js';
import { addStatus } from './commands/status.js';
import { addSync } from './commands/sync.js';
import { addVerify } from './commands/verify.js';
import { EXIT, failureOf } from './exit-codes.js';
import { Invocation, type GlobalOptions } from './invocation.js';

const { version, description } = createRequire(import.meta.url)('revbridge/package.json') as Record<string, string>;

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

const stop = new AbortController();
// Each bridge in a list listens to it.
setMaxListeners(0, stop.signal);
let current: Invocation | undefined;
const invocation = (): Invocation => (current ??= new Invocation(program.opts<GlobalOptions>(), stop.signal));
for (const add of [
  addClone,
  addPull,
  addPush,
  addSync,
  addStatus,
  addConflicts,
  addResolve,
  addMap,
  addVerify,
  addRebuild,
  addAuthors,
  addExternals,
])
  add(program, invocation);

// The first signal asks for a clean stop; a second one ends the process, which is safe at any moment too.
for (const signal of ['SIGINT', 'SIGTERM'] as const)
  process.on(signal, () => (stop.signal.aborted ? process.exit(EXIT.failed) : stop.abort()));
// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error) => process.exit(systemCode(error) === 'EPIPE' ? undefined : EXIT.failed));
process.stderr.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = await report(error);
}

async function report(error: unknown): Promise<number> {
  const { options, terminal } = invocation();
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
