import path from 'node:path';
import { Option } from 'commander';
import { treeOf } from '../../clone/place.js';
import { resolve, type ResolveOptions } from '../../operations/conflicts/resolve.js';
import { resolutionText } from '../../operations/report/results-text.js';
import { define, type AddCommand } from '../command.js';

export const addResolve: AddCommand = (program, invocation) => {
  define(program, 'resolve <path>', 'settle a conflict, or all in a directory, with a commit', [
    'resolve src/main.c --keep found',
    'resolve . --keep current -m "T-12 keep ours"',
    'resolve src/main.c --merge',
  ])
    .addOption(
      new Option('--keep <version>', 'the one at the path, or the one that was put aside')
        .choices(['current', 'found'])
        .conflicts('merge'),
    )
    .option('--merge', 'merge the two by hand: in your merge tool, or between markers')
    .option('-m, --message <text>', 'the commit message')
    .option('-n, --dry-run', 'show what would happen, and change nothing')
    .option('--diff', 'with --dry-run: show the differences too')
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
      await run.show(
        await resolve(clone, { ...flags, paths }, { ...run.context, mayStartTools: true }),
        resolutionText,
      );
    });
};
