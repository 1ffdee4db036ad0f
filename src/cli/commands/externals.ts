import { Argument } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { cloneExternal, externals } from '../../operations/externals.js';
import { cloneText, externalsText } from '../../operations/report/results-text.js';
import { type AddCommand, define } from '../command.js';
import { EXIT } from '../exit-codes.js';

export const addExternals: AddCommand = (program, invocation) => {
  define(program, 'externals', 'list the externals of the checked-out commit, check them out, or make one a clone', [
    'externals',
    'externals update',
    'externals clone lib/zlib',
  ])
    .addArgument(new Argument('[action]', 'what to do besides listing').choices(['update', 'clone']))
    .argument('[path]', 'for clone: the external')
    .action(async (action?: string, given?: string) => {
      const run = invocation();
      if ((action === 'clone') !== (given !== undefined))
        throw new BridgeError(
          'usage',
          '`externals clone` takes one path, and `externals update` none.',
          'See `revbridge externals --help`.',
        );
      if (given !== undefined)
        return run.show(await cloneExternal(run.clone(), run.pathInTree(given), run.context), cloneText);
      const reports = await externals(run.clone(), { update: action === 'update' }, run.context);
      await run.show(reports, externalsText);
      if (reports.some(({ state }) => state === 'kept')) process.exitCode = EXIT.waiting;
    });
};
