import { push, type PushOptions } from '../../operations/exchange.js';
import { exchangeText } from '../../operations/report/results-text.js';
import { type AddCommand, define } from '../command.js';

export const addPush: AddCommand = (program, invocation) => {
  define(program, 'push [branch...]', 'send local commits, one revision each', [
    'push',
    'push main --dry-run',
    'push --new topic v1.2',
  ])
    .option('-n, --dry-run', 'show what would be sent, and change nothing')
    .option('--diff', 'with --dry-run: show the differences too')
    .option('--new', 'make the named branches or tags in Subversion')
    .option('-m, --message <text>', 'with --new: the log message')
    .option('--keep-locks', 'keep your locks on the files that are sent')
    .action(async (branches: string[], flags: PushOptions) => {
      const run = invocation();
      await run.show(await push(run.clone(), { branches, ...flags }, run.context), exchangeText);
    });
};
