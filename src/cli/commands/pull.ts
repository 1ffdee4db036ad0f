import { pull, type PullOptions } from '../../operations/exchange.js';
import { exchangeText } from '../../operations/report/results-text.js';
import { type AddCommand, define } from '../command.js';

export const addPull: AddCommand = (program, invocation) => {
  define(program, 'pull', 'import new revisions and fast-forward the local branches', [
    'pull',
    '-C project pull --json',
  ])
    .option('--recurse-submodules', 'update the externals in the working tree too')
    .action(async (flags: PullOptions) => {
      const run = invocation();
      await run.show(await pull(run.clone(), flags, run.context), exchangeText);
    });
};
