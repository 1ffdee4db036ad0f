import { status } from '../../bridge/status.js';
import { statusText } from '../../report/results-text.js';
import { define, type AddCommand } from '../command.js';

export const addStatus: AddCommand = (program, invocation) => {
  define(program, 'status', 'show each branch, the open conflicts and the last run', [
    'status',
    'status --json',
  ]).action(async () => {
    const run = invocation();
    await run.show(await status(run.clone(), run.context), statusText);
  });
};
