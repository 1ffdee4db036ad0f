import { Option } from 'commander';
import type { JoinOptions } from '../../operations/join/join.js';
import { joinHistories } from '../../operations/join/join.js';
import type { JoinPlan } from '../../operations/join/plan.js';
import { joinPlanText, joinText } from '../../operations/report/join-text.js';
import type { AddCommand } from '../command.js';
import { define } from '../command.js';
import type { SetupFlags } from '../setup-options.js';
import { settingsIn, withSetupOptions } from '../setup-options.js';
import { sourceOf } from '../source.js';

export const addJoin: AddCommand = (program, invocation) => {
  const command = define(
    program,
    'join [url]',
    'make a repository with a history of its own a clone, by the files of its commits',
    ['join --dry-run svn://svn.example.org/project', 'join --at v1.2 svn://svn.example.org/project/trunk/docs'],
  )
    .option('-n, --dry-run', 'show what matches, and change nothing')
    .option('--branch <name>', 'the local branch for trunk')
    .option('--at <commit>', "where none matches: the commit that stands for trunk's newest revision")
    .addOption(
      new Option('--missing <what>', 'what to do with your files that Subversion lacks, such as .gitignore').choices([
        'send',
        'remove',
      ]),
    );
  withSetupOptions(command).action(async (source: string | undefined, flags: SetupFlags & JoinOptions) => {
    const run = invocation();
    const settings = settingsIn(flags, { svn: { url: source && sourceOf(source, run).url } }, run);
    const onPlan = flags.dryRun ? undefined : (plan: JoinPlan): void => run.context.reporter.info(joinPlanText(plan));
    await run.show(
      await joinHistories({ place: run.clone().place, settings }, { ...flags, onPlan }, run.context),
      joinText,
    );
  });
};
