import { conflicts } from '../../bridge/conflicts.js';
import { conflictsText } from '../../report/conflicts-text.js';
import { define, type AddCommand } from '../command.js';

export const addConflicts: AddCommand = (program, invocation) => {
  define(program, 'conflicts', 'list the open conflicts', ['conflicts', 'conflicts --all --json'])
    .option('--all', 'settled ones too')
    .action(async (flags: { all?: boolean }) => {
      const run = invocation();
      await run.show(await conflicts(run.clone(), flags, run.context), conflictsText);
    });
};
