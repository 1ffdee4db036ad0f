import path from 'node:path';
import { Option } from 'commander';
import { resolve, type Resolution, type ResolveOptions } from '../../operations/resolve.js';
import { count, printable } from '../../report/text.js';
import { treeOf } from '../../workspace/place.js';
import { define, type AddCommand } from '../command.js';

export const addResolve: AddCommand = (program, invocation) => {
  define(program, 'resolve <path>', 'settle a conflict, or all in a directory, with a commit', [
    'resolve src/main.c --keep found',
    'resolve . --keep current',
  ])
    .addOption(
      new Option('--keep <version>', 'the one at the path, or the one that was put aside')
        .choices(['current', 'found'])
        .makeOptionMandatory(),
    )
    .option('--branch <name>', 'by default the one that is checked out')
    .action(async (given: string, flags: Omit<ResolveOptions, 'paths'>) => {
      const run = invocation();
      const clone = run.clone();
      // From the current directory, as a shell completes it, or else from the root, as the report prints it.
      const fromHere = path
        .relative(treeOf(clone.place) ?? clone.place.root, run.resolve(given))
        .split(path.sep)
        .join('/');
      const paths = /^\.\.?\/?$/.test(given) && !fromHere.startsWith('..') ? [fromHere] : [fromHere, given];
      const text = ({ resolved, branch, commit }: Resolution): string =>
        resolved.length === 0
          ? 'Nothing was settled.'
          : printable(
              `Settled ${count(resolved.length, 'conflict')} in ${commit.slice(0, 10)} on ${branch}. \`revbridge sync\` sends it.`,
            );
      await run.show(await resolve(clone, { ...flags, paths }, run.context), text);
    });
};
