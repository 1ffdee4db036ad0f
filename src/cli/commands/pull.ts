import { pull } from '../../operations/exchange.js';
import { exchangeText } from '../../operations/report/results-text.js';
import { define, type AddCommand } from '../command.js';

export const addPull: AddCommand = (program, invocation) => {
  define(program, 'pull', 'import new revisions and fast-forward the local branches', [
    'pull',
    '-C project pull --json',
  ]).action(async () => {
    const run = invocation();
    await run.show(await pull(run.clone(), run.context), exchangeText);
  });
};
