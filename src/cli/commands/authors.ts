import { authorLine } from '../../clone/settings/authors-file.js';
import { listAuthors } from '../../incoming/authors.js';
import { define, type AddCommand } from '../command.js';
import { settingsIn, type SetupFlags } from '../setup-options.js';
import { sourceOf } from '../source.js';

export const addAuthors: AddCommand = (program, invocation) => {
  define(program, 'authors <source>', 'print an authors file to fill in', [
    'authors svn://svn.example.org/project > authors.txt',
    'authors project.dump -A authors.txt',
  ])
    .option('-A, --authors-file <file>', 'start from this file')
    .option('--authors-domain <domain>', 'for the addresses')
    .action(async (argument: string, flags: SetupFlags) => {
      const run = invocation();
      const { url, dump } = sourceOf(argument, run);
      const authors = await listAuthors(settingsIn(flags, { svn: { url } }, run), dump, run.context);
      await run.show(authors, () => authors.map(authorLine).join('\n'));
    });
};
