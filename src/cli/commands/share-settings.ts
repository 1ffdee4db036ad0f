import { printableLines } from '../../operations/report/text.js';
import { shareSettings, type ShareOptions, type SharingResult } from '../../operations/share-settings.js';
import { define, type AddCommand } from '../command.js';

export const addShareSettings: AddCommand = (program, invocation) => {
  define(
    program,
    'share-settings',
    "put this clone's layout, filters and authors into Subversion, for every clone to follow",
    ['share-settings --dry-run', 'share-settings -m "T-1 Add Bob to the authors"'],
  )
    .option('-n, --dry-run', 'show what would be shared, and change nothing')
    .option('-m, --message <text>', 'the log message')
    .option('--seed <url>', 'have new clones start from this mirror or gate')
    .option('--no-seed', 'take that out again')
    .option('--force', 'replace shared settings that give other ids')
    .action(async (flags: ShareOptions) => {
      const run = invocation();
      await run.show(await shareSettings(run.clone(), flags, run.context), sharingText);
    });
};

function sharingText({ settings, changed, revision, dryRun }: SharingResult): string {
  if (!changed) return 'These settings are shared already.';
  return dryRun ? `${printableLines(settings)}\nWould share these settings.` : `Shared the settings in r${revision}.`;
}
