import { Option } from 'commander';
import { conflicts } from '../../operations/conflicts/conflicts.js';
import { REPORT_FORMATS, summaryOf, type ReportFormat } from '../../operations/report/conflict-facts.js';
import { formatConflicts, writeReport } from '../../operations/report/conflict-report.js';
import { printable } from '../../operations/report/text.js';
import { define, type AddCommand } from '../command.js';

export const addConflicts: AddCommand = (program, invocation) => {
  define(program, 'conflicts', 'report the open conflicts', [
    'conflicts',
    'conflicts --all --json',
    'conflicts --format html --output conflicts.html',
  ])
    .option('--all', 'settled ones too')
    .addOption(
      new Option('--format <format>', "by default text, or what the output's extension says").choices(REPORT_FORMATS),
    )
    .option('-o, --output <file>', 'write the report to a file')
    .action(async ({ all, format, output }: { all?: boolean; format?: ReportFormat; output?: string }) => {
      const run = invocation();
      const found = await conflicts(run.clone(), { all }, run.context);
      if (output) writeReport(run.resolve(output), found, format);
      await run.show(found, () =>
        output
          ? printable(`${summaryOf(found)} The report is in ${output}.`)
          : formatConflicts(found, format ?? 'text'),
      );
    });
};
