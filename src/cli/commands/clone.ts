import { InvalidArgumentError, Option } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { clone } from '../../bridge/clone.js';
import type { Settings } from '../../config/schema.js';
import { checked, overlay } from '../../config/settings-file.js';
import { cloneText } from '../../report/results-text.js';
import { VCS_KINDS, type Vcs } from '../../target/target.js';
import { collect, define, type AddCommand } from '../command.js';
import type { Invocation } from '../invocation.js';
import { sourceOf } from '../source.js';

interface Range {
  start: number | 'HEAD';
  end?: number;
}

interface Flags {
  vcs?: Vcs;
  bare?: boolean;
  layout?: 'auto' | 'standard' | 'single';
  stdlayout?: boolean;
  trunk?: string;
  branches?: string[];
  tags?: string[];
  authorsFile?: string;
  revision?: Range;
  url?: string;
  caFile?: string;
  fingerprint?: string;
  clientCert?: string;
}

export const addClone: AddCommand = (program, invocation) => {
  define(program, 'clone <source> [dir]', 'clone a URL, a dump file or "-"; run it again to resume', [
    'clone svn://svn.example.org/project',
    'clone -A authors.txt --bare project.dump.gz project.git --url svn://svn.example.org/project',
    'clone -r HEAD svn://svn.example.org/project/trunk project',
  ])
    .addOption(new Option('--vcs <kind>', 'the kind of repository to make').choices(VCS_KINDS))
    .option('--bare', 'make no working tree, and a local branch for every branch')
    .addOption(
      new Option('--layout <layout>', 'where branches and tags are (default: auto)').choices([
        'auto',
        'standard',
        'single',
      ]),
    )
    .addOption(new Option('-s, --stdlayout', 'the same as --layout standard').conflicts('layout'))
    .option('-T, --trunk <path>', 'the trunk directory')
    .option('-b, --branches <path>', 'a directory of branches; may be repeated', collect)
    .option('-t, --tags <path>', 'a directory of tags; may be repeated', collect)
    .option('-A, --authors-file <file>', 'lines of "user = Name <address>"')
    .option('-r, --revision <start[:end]>', 'begin with a snapshot at START; stop this run at END', parseRange)
    .option('--url <url>', "where a dump's repository lives on")
    .option('--ca-file <file>', 'also trust the authorities in this PEM file')
    .option('--fingerprint <sha256>', 'accept this server certificate, and no other')
    .option('--client-cert <file>', 'log in with this certificate (PEM or PKCS #12)')
    .action((source: string, dir: string | undefined, flags: Flags) => run(invocation(), source, dir, flags));
};

async function run(invocation: Invocation, argument: string, dir: string | undefined, flags: Flags): Promise<void> {
  const source = sourceOf(argument, invocation);
  if (source.url && flags.url)
    throw new BridgeError('usage', '--url goes with a dump, not with a URL.', 'Leave it out.');
  const settings = overlay(invocation.givenSettings() ?? {}, settingsIn(flags, source.url ?? flags.url, invocation));
  const directory =
    dir ??
    settings.target?.path ??
    (source.name && source.name + (settings.target?.bare && settings.target.vcs !== 'hg' ? '.git' : ''));
  if (!directory) throw new BridgeError('usage', 'The clone needs a name.', 'Give a directory after the source.');
  const options = { directory: invocation.resolve(directory), settings, dump: source.dump, last: flags.revision?.end };
  await invocation.show(await clone(options, invocation.context), cloneText);
}

function settingsIn(flags: Flags, url: string | undefined, invocation: Invocation): Settings {
  const { trunk, branches, tags, vcs, bare } = flags;
  const layout = flags.stdlayout ? 'standard' : flags.layout;
  const file = (name: string | undefined): string | undefined => name && invocation.resolve(name);
  return checked({
    svn: { url, layout, trunk, branches, tags, start: flags.revision?.start, username: invocation.options.username },
    target: { vcs, bare },
    tls: { caFile: file(flags.caFile), fingerprint: flags.fingerprint, clientCertificate: file(flags.clientCert) },
    authors: { file: file(flags.authorsFile) },
  });
}

function parseRange(text: string): Range {
  const [, start, end] = (/^r?(\d{1,9}|HEAD)(?::r?(\d{1,9}|HEAD))?$/i.exec(text) ?? []) as (string | undefined)[];
  const [first, last] = [start, end].map((part) =>
    part === undefined || /HEAD/i.test(part) ? Infinity : Number(part),
  );
  if (start === undefined || first > last)
    throw new InvalidArgumentError('Give START or START:END, as in 100, 0:500 or HEAD.');
  return { start: first === Infinity ? 'HEAD' : first, end: last === Infinity ? undefined : last };
}
