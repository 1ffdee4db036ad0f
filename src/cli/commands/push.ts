import { push } from '../../bridge/exchange.js';
import { exchangeText } from '../../report/results-text.js';
import { define, type AddCommand } from '../command.js';

export const addPush: AddCommand = (program, invocation) => {
  define(program, 'push [branch...]', 'send local commits, one revision each', ['push', 'push main --dry-run'])
    .option('-n, --dry-run', 'show what would be sent, and change nothing')
    .action(async (branches: string[], flags: { dryRun?: boolean }) => {
      const run = invocation();
      await run.show(await push(run.clone(), { branches, ...flags }, run.context), exchangeText);
    });
};
