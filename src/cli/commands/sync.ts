import { sync, type SyncOptions } from '../../bridge/exchange.js';
import { exchangeText } from '../../report/results-text.js';
import { define, type AddCommand } from '../command.js';

export const addSync: AddCommand = (program, invocation) => {
  define(program, 'sync', 'pull, reconcile and push; the losers of conflicts go to found/', [
    'sync',
    'sync --commit "Update the manual"',
    '--config bridge.config.yaml sync',
  ])
    .option('-n, --dry-run', 'show what would happen, and change nothing')
    .option('--commit <message>', 'commit the working tree first')
    .action(async (flags: SyncOptions) => {
      const run = invocation();
      await run.show(await sync(run.clone(), flags, run.context), exchangeText);
    });
};
