import { printable } from '../../operations/report/text.js';
import { seed } from '../../operations/seed/write.js';
import type { AddCommand } from '../command.js';
import { define } from '../command.js';

export const addSeed: AddCommand = (program, invocation) => {
  define(program, 'seed [bundle]', 'let new clones start from this one, or from a bundle of it', [
    'seed',
    'seed project.bundle',
  ]).action(async (bundle: string | undefined) => {
    const run = invocation();
    const result = await seed(run.clone(), { file: bundle && run.resolve(bundle) }, run.context);
    await run.show(result, ({ revision, file }) =>
      printable(`Wrote a seed at r${revision}${file ? ` to ${file}` : ''}.`),
    );
  });
};
