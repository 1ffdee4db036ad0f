import { systemCode } from '../base/errors.js';
import { EXIT } from './exit-codes.js';
import { runProgram } from './program.js';

const stop = new AbortController();
// The first signal asks for a clean stop; a second one ends the process, which is safe at any moment too.
for (const signal of ['SIGINT', 'SIGTERM'] as const)
  process.on(signal, () => (stop.signal.aborted ? process.exit(EXIT.failed) : stop.abort()));
// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error) => process.exit(systemCode(error) === 'EPIPE' ? undefined : EXIT.failed));
process.stderr.on('error', () => {});

await runProgram(process.argv.slice(2), stop.signal);
