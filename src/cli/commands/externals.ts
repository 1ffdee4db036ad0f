import { Argument } from 'commander';
import { externals } from '../../operations/externals.js';
import { externalsText } from '../../operations/report/results-text.js';
import { define, type AddCommand } from '../command.js';
import { EXIT } from '../exit-codes.js';

export const addExternals: AddCommand = (program, invocation) => {
  define(program, 'externals', 'list the externals of the checked-out commit, or check them out', [
    'externals',
    'externals update',
  ])
    .addArgument(new Argument('[action]', 'what to do besides listing').choices(['update']))
    .action(async (action?: string) => {
      const run = invocation();
      const reports = await externals(run.clone(), { update: action === 'update' }, run.context);
      await run.show(reports, externalsText);
      if (reports.some(({ state }) => state === 'kept')) process.exitCode = EXIT.waiting;
    });
};
