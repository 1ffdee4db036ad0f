import { isClone } from '../../clone/place.js';
import { statusText } from '../../operations/report/results-text.js';
import { printable } from '../../operations/report/text.js';
import { notCloned, status, type Status, type StatusOptions } from '../../operations/status.js';
import { type AddCommand, checkDuration, define } from '../command.js';
import { EXIT } from '../exit-codes.js';

export const addStatus: AddCommand = (program, invocation) => {
  define(program, 'status', 'show each branch, the open conflicts and the last runs', [
    'status',
    'status --json',
    'status --check --max-age 30m',
  ])
    .option('--check', 'exit with 3 if a branch waits, and with 1 if the last success is too old')
    .option('--max-age <time>', 'how old is too old (default: maxAge in the settings, or 1h)', checkDuration)
    .option('--locks', "ask the server for others' locks on the files that you have changed")
    .action(async ({ check, ...options }: StatusOptions & { check?: boolean }) => {
      const run = invocation();
      const { clones, isList } = run.clones();
      const all: (Status & { bridge: string })[] = [];
      for (const clone of clones)
        all.push({
          bridge: clone.place.root,
          ...(isList && !isClone(clone.place) ? notCloned(clone) : await status(clone, options, run.context)),
        });
      await (isList
        ? run.show(all, () => all.map((each) => `${printable(each.bridge)}\n${statusText(each)}`).join('\n\n'))
        : run.show(all[0], statusText));
      if (check && all.some(({ branches }) => branches.some(({ waiting }) => waiting))) process.exitCode = EXIT.waiting;
      if (!check || !all.some(({ isOverdue }) => isOverdue)) return;
      run.terminal.warn('The last success is too old.');
      process.exitCode = EXIT.failed;
    });
};
