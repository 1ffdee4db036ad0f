import { InvalidArgumentError, Option } from 'commander';
import { printable } from '../../operations/report/text.js';
import { blamedText, infoText, loggedText, onelineText } from '../../operations/report/working-copy-text.js';
import { blame } from '../../operations/working-copy/blame.js';
import { info, svnversion } from '../../operations/working-copy/info.js';
import { log, show, type LogOptions } from '../../operations/working-copy/log.js';
import { define, numberIn, type AddCommand } from '../command.js';

/** As `svn info --show-item` names them. */
const ITEMS = {
  kind: 'kind',
  url: 'url',
  'relative-url': 'relativeUrl',
  'repos-root-url': 'root',
  'repos-uuid': 'uuid',
  revision: 'revision',
  'last-changed-revision': 'lastChangedRevision',
  'last-changed-date': 'lastChangedDate',
  'last-changed-author': 'lastChangedAuthor',
} as const;

interface LogFlags extends Pick<LogOptions, 'limit' | 'verbose'> {
  revision?: Pick<LogOptions, 'from' | 'to' | 'limit'>;
  oneline?: boolean;
}

export const addRevisions: AddCommand = (program, invocation) => {
  define(program, 'info [path]', 'show the URL, the revision and the last change, as `svn info` does', [
    'info',
    'info --show-item last-changed-revision src/main.c',
  ])
    .addOption(new Option('--show-item <item>', 'print only this').choices(Object.keys(ITEMS)))
    .action(async (path: string | undefined, { showItem }: { showItem?: keyof typeof ITEMS }) => {
      const run = invocation();
      const found = await info(run.clone(), run.pathInTree(path ?? '.'), run.context);
      await run.show(
        found,
        showItem ? () => printable(String(found[ITEMS[showItem]] ?? '')).replace(/^directory$/, 'dir') : infoText,
      );
    });
  define(program, 'svnversion', 'print the revision for a build number, with M if the files differ from it', [
    'svnversion',
    'svnversion --committed',
  ])
    .option('-c, --committed', "the branch's own last revision")
    .option('-n, --no-newline', 'end without a line feed')
    .action(async (flags: { committed?: boolean; newline: boolean }) => {
      const run = invocation();
      const found = await svnversion(run.clone(), flags, run.context);
      await (flags.newline || run.options.json ? run.show(found, ({ version }) => version) : run.write(found.version));
    });
  define(program, 'log [path]', 'list the revisions of this branch, or of a path in it', [
    'log -l 10',
    'log -v -r 100:HEAD src',
  ])
    .option('-r, --revision <from[:to]>', 'only these, in this order', rangeIn)
    .option('-l, --limit <number>', 'only so many', numberIn)
    .option('-v, --verbose', 'with the changed files')
    .option('--oneline', 'one line for each')
    .action((path: string | undefined, { revision, oneline, ...flags }: LogFlags) => {
      const run = invocation();
      return log(run.clone(), { ...flags, ...revision, path: run.pathInTree(path ?? '.') }, run.context, (entries) =>
        run.showEach(entries, oneline ? onelineText : loggedText),
      );
    });
  define(program, 'show <revision-or-commit>', 'show a revision with its differences', ['show r1234']).action(
    async (query: string) => {
      const run = invocation();
      await run.showEach(await show(run.clone(), query, run.context), loggedText);
    },
  );
  define(program, 'blame <path>', 'show the revision and the author of each line', ['blame src/main.c']).action(
    async (path: string) => {
      const run = invocation();
      await run.showEach(await blame(run.clone(), run.pathInTree(path), run.context), blamedText);
    },
  );
};

function rangeIn(text: string): LogFlags['revision'] {
  const [, from, to = from] = /^r?(\d{1,9}|HEAD|BASE)(?::r?(\d{1,9}|HEAD|BASE))?$/i.exec(text) ?? [];
  if (from === undefined) throw new InvalidArgumentError('Give a revision or two, as in 120, 100:HEAD or HEAD:100.');
  const [first, last] = [from, to].map((part) => (/^\d/.test(part) ? Number(part) : Infinity));
  return first === Infinity && last === Infinity ? { limit: 1 } : { from: first, to: last };
}
