import { map } from '../../operations/map.js';
import { printable } from '../../operations/report/text.js';
import { type AddCommand, define } from '../command.js';

export const addMap: AddCommand = (program, invocation) => {
  define(program, 'map [revision-or-commit]', 'show which commit stands for which revision', [
    'map r123',
    'map HEAD',
    'map --json',
  ]).action((query?: string) => {
    const run = invocation();
    return map(run.clone(), query, run.context, (entries) =>
      run.showEach(entries, ({ revision, commit, path }) => `r${revision} ${commit} ${printable(path)}`),
    );
  });
};
