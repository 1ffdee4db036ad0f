import { Option } from 'commander';
import { overlay } from '../../clone/settings/settings-file.js';
import { recover } from '../../operations/recover/recover.js';
import type { Recovery } from '../../operations/recover/recovery.js';
import { conflictText } from '../../operations/report/conflicts-text.js';
import { sentText } from '../../operations/report/results-text.js';
import { count, printable } from '../../operations/report/text.js';
import { define, type AddCommand } from '../command.js';
import { settingsIn } from '../setup-options.js';
import { sourceOf } from '../source.js';

interface RecoverFlags {
  send?: boolean;
  drop?: boolean;
  dryRun?: boolean;
}

export const addRecover: AddCommand = (program, invocation) => {
  define(
    program,
    'recover [url]',
    'after the server was restored from a backup: list what it lost, and send that back or drop it',
    ['recover', 'recover --send', 'recover --drop'],
  )
    .addOption(new Option('--send', 'send the lost revisions back, with their authors').conflicts(['drop', 'dryRun']))
    .addOption(new Option('--drop', 'go on without them').conflicts('dryRun'))
    .option('-n, --dry-run', 'list them, and change nothing')
    .action(async (source: string | undefined, { send, drop, dryRun }: RecoverFlags) => {
      const run = invocation();
      const { place, settings: listed } = run.clone();
      const settings = settingsIn({}, { svn: { url: source && sourceOf(source, run).url } }, run);
      const action = send ? 'send' : drop ? 'drop' : undefined;
      await run.show(
        await recover({ place, settings: overlay(listed ?? {}, settings) }, { action, dryRun }, run.context),
        recoveryText,
      );
    });
};

function recoveryText({ common, lost, sent, conflicts, dropped, waiting, dryRun }: Recovery): string {
  if (common === null) return 'Subversion has every revision that this clone knows.';
  const listed = lost.map(({ revision, path, commit, author, subject }) =>
    printable(
      `  r${revision} ${path} ${commit.slice(0, 10)} ${subject === null ? '(a copy, or no change to its files)' : `${author}: ${subject}`}`,
    ),
  );
  const revisions = count(new Set(lost.map(({ revision }) => revision)).size, 'revision');
  let summary = 'Subversion has these commits again.';
  if (dryRun) summary = 'Nothing was changed.';
  else if (waiting.some(({ code }) => code === 'lost-in-svn'))
    summary = 'The commits are kept here. Nothing else is exchanged until they are sent back or dropped.';
  else if (dropped.length > 0)
    summary = printable(
      `Dropped the lost commits of ${dropped.join(', ')}. A branch that Subversion does not have is yours to delete.`,
    );
  else if (sent.length > 0)
    summary = `Sent ${count(sent.length, 'revision')}.\nCommits do not record deletions of branches, empty directories, properties, or what a filter leaves out. Make those again by hand.`;
  return [
    `Subversion has lost ${revisions} after r${common}:`,
    ...listed,
    ...sent.map(sentText),
    ...conflicts.map(conflictText),
    summary,
  ].join('\n');
}
