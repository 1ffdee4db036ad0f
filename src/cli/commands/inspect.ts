import { InvalidArgumentError, Option } from 'commander';
import { parseSize } from '../../base/text/size.js';
import { inspect } from '../../operations/inspect/inspect.js';
import { inspectionHtml } from '../../operations/report/inspection-html.js';
import { filesLines, inspectionText } from '../../operations/report/inspection-text.js';
import { formatFor, saveReport } from '../../operations/report/report-file.js';
import { printable, toJson } from '../../operations/report/text.js';
import { VCS_KINDS, type Vcs } from '../../vcs/target.js';
import { define, numberIn, type AddCommand } from '../command.js';
import type { Invocation } from '../invocation.js';
import { settingsIn, withSetupOptions, type SetupFlags } from '../setup-options.js';
import { sourceOf } from '../source.js';

const FORMATS = { text: inspectionText, markdown: inspectionText, html: inspectionHtml, json: toJson };

interface InspectFlags extends SetupFlags {
  vcs?: Vcs;
  format?: keyof typeof FORMATS;
  output?: string;
  write?: string;
  largeOver?: number;
  listings?: number;
}

export const addInspect: AddCommand = (program, invocation) => {
  const command = define(program, 'inspect <source>', 'report what a clone would contain and leave out', [
    'inspect svn://svn.example.org/project',
    'inspect project.dump.gz --output project.html --write migration',
  ])
    .addOption(
      new Option('--format <format>', "by default text, or what the output's extension says").choices([
        'text',
        'html',
        'json',
      ]),
    )
    .option('-o, --output <file>', 'write the report to a file')
    .option('--write <dir>', 'write settings and an authors file to start from; existing ones are kept')
    .option('--large-over <size>', 'list the files above this size (default: 10M)', sizeIn)
    .option(
      '--listings <number>',
      'list at most so many directories at HEAD, and as many in history (default: 5000)',
      numberIn,
    )
    .addOption(new Option('--vcs <kind>', 'the kind of repository that names are checked for').choices(VCS_KINDS));
  withSetupOptions(command).action((source: string, flags: InspectFlags) => run(invocation(), source, flags));
};

async function run(invocation: Invocation, argument: string, flags: InspectFlags): Promise<void> {
  const { vcs, output, format = output ? formatFor(output) : 'text', largeOver, listings } = flags;
  const { url, dump } = sourceOf(argument, invocation);
  const settings = settingsIn(flags, { svn: { url }, target: { vcs } }, invocation);
  const write = flags.write === undefined ? undefined : invocation.resolve(flags.write);
  const inspection = await inspect(settings, dump, { largeOver, listings, write }, invocation.context);
  if (!output) return invocation.show(inspection, FORMATS[format]);
  saveReport(invocation.resolve(output), FORMATS[format](inspection));
  for (const gap of inspection.gaps) invocation.terminal.warn(gap);
  await invocation.show(inspection, () =>
    [printable(`The report is in ${output}.`), ...filesLines(inspection)].join('\n'),
  );
}

function sizeIn(text: string): number {
  const size = parseSize(text);
  if (size === undefined) throw new InvalidArgumentError('Give a size such as 500k, 10M or 1G.');
  return size;
}
