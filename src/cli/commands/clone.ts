import { InvalidArgumentError, Option } from 'commander';
import path from 'node:path';
import { BridgeError } from '../../base/errors.js';
import { nearestDirectory } from '../../base/system/files.js';
import { clone } from '../../operations/clone.js';
import { cloneText } from '../../operations/report/results-text.js';
import { VCS_KINDS, type Vcs } from '../../vcs/target.js';
import { define, type AddCommand } from '../command.js';
import type { Invocation } from '../invocation.js';
import { settingsIn, withSetupOptions, type SetupFlags } from '../setup-options.js';
import { sourceOf } from '../source.js';

interface RevisionRange {
  start: number | 'HEAD';
  end?: number;
}

interface CloneFlags extends SetupFlags {
  vcs?: Vcs;
  bare?: boolean;
  revision?: RevisionRange;
  url?: string;
}

export const addClone: AddCommand = (program, invocation) => {
  const command = define(
    program,
    'clone <source> [dir]',
    'clone a URL, a working copy, a dump file or "-"; run it again to resume',
    [
      'clone svn://svn.example.org/project',
      'clone -A authors.txt --bare project.dump.gz project.git --url svn://svn.example.org/project',
      'clone -r HEAD svn://svn.example.org/project/trunk project',
    ],
  )
    .addOption(new Option('--vcs <kind>', 'the kind of repository to make').choices(VCS_KINDS))
    .option('--bare', 'make no working tree, and a local branch for every branch')

    .option('-r, --revision <start[:end]>', 'begin with a snapshot at START; stop this run at END', parseRange)
    .option('--url <url>', 'for a dump: the URL of its repository, for newer revisions and for pushing');
  withSetupOptions(command).action((source: string, dir: string | undefined, flags: CloneFlags) =>
    run(invocation(), source, dir, flags),
  );
};

async function run(
  invocation: Invocation,
  argument: string,
  dir: string | undefined,
  flags: CloneFlags,
): Promise<void> {
  const source = sourceOf(argument, invocation, nearestDirectory(path.dirname(invocation.resolve(dir ?? 'any'))));
  if (source.url && flags.url)
    throw new BridgeError('usage', '--url goes with a dump, not with a URL.', 'Leave it out.');
  const { vcs, bare } = flags;
  const settings = settingsIn(
    flags,
    { svn: { url: source.url ?? flags.url, start: flags.revision?.start }, target: { vcs, bare } },
    invocation,
  );
  const directory =
    dir ??
    settings.target?.path ??
    (source.name && source.name + (settings.target?.bare && settings.target.vcs !== 'hg' ? '.git' : ''));
  if (!directory) throw new BridgeError('usage', 'The clone needs a name.', 'Give a directory after the source.');
  const options = { directory: invocation.resolve(directory), settings, dump: source.dump, last: flags.revision?.end };
  await invocation.show(await clone(options, invocation.context), cloneText);
}

export function parseRange(text: string): RevisionRange {
  const [, start, end] = (/^r?(\d{1,9}|HEAD)(?::r?(\d{1,9}|HEAD))?$/i.exec(text) ?? []) as (string | undefined)[];
  const [first, last] = [start, end].map((part) =>
    part === undefined || /HEAD/i.test(part) ? Infinity : Number(part),
  );
  if (start === undefined || first > last)
    throw new InvalidArgumentError('Give START or START:END, as in 100, 0:500 or HEAD.');
  return { start: first === Infinity ? 'HEAD' : first, end: last === Infinity ? undefined : last };
}
