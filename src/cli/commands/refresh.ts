import { refresh } from '../../operations/working-copy/refresh.js';
import { type AddCommand, define } from '../command.js';

/** Long enough for a background fetch to end. */
const LOCK_WAIT = 20_000;

export const addRefresh: AddCommand = (program, invocation) => {
  define(
    program,
    'refresh',
    'bring externals, keywords and read-only files in line with the commit that is checked out',
    ['refresh'],
  )
    .option('--quick', 'do not ask whether unpinned externals have changed')
    .action(async (flags: { quick?: boolean }) => {
      const run = invocation();
      await refresh(run.clone(), flags, { ...run.context, lockWait: LOCK_WAIT });
      if (run.options.json) await run.show({}, () => '');
    });
  program.command('keywords-filter', { hidden: true }).action(async () => {
    const { serveKeywordsFilter } = await import('../git/keywords-filter.js');
    await serveKeywordsFilter(invocation());
  });
};
