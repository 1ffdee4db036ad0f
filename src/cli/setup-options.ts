// The options that `clone` and `rebuild` share. Where git-svn or hgsubversion has one, it is spelled the same.
import { Option, type Command } from 'commander';
import fs from 'node:fs';
import { BridgeError } from '../base/errors.js';
import type { Settings } from '../clone/settings/schema.js';
import { checked, overlay, resolveRemote } from '../clone/settings/settings-file.js';
import { collect } from './command.js';
import type { Invocation } from './invocation.js';

export interface SetupFlags {
  layout?: 'auto' | 'standard' | 'single';
  stdlayout?: boolean;
  trunk?: string;
  branches?: string[];
  tags?: string[];
  subdirectory?: string;
  include?: string[];
  exclude?: string[];
  filemap?: string;
  branchmap?: string;
  lfs?: string[];
  lfsOver?: string;
  attributes?: boolean;
  addIgnores?: boolean;
  authorsFile?: string;
  authorsProg?: string;
  authorsDomain?: string;
  strictAuthors?: boolean;
  timeZone?: string;
  externals?: boolean;
  externalUrl?: string[];
  skipDamaged?: boolean;
  recurseSubmodules?: boolean;
  keywords?: boolean;
  readOnly?: boolean;
  emptyDirs?: boolean;
  remote?: string;
  seed?: string | false;
  caFile?: string;
  fingerprint?: string;
  clientCert?: string;
}

export function withSetupOptions(command: Command): Command {
  command
    .addOption(
      new Option('--layout <layout>', 'where branches and tags are (default: auto)').choices([
        'auto',
        'standard',
        'single',
      ]),
    )
    .addOption(new Option('-s, --stdlayout', 'the same as --layout standard').conflicts('layout'))
    .option('-T, --trunk <path>', 'the trunk directory')
    .option('-b, --branches <path>', 'a directory of branches, or a pattern; may be repeated', collect)
    .option('-t, --tags <path>', 'the same for tags', collect)
    .option('--subdirectory <path>', 'take only this directory of every branch and tag')
    .option('--include <pattern>', 'take only such paths; may be repeated', collect)
    .option('--exclude <pattern>', 'leave out such paths; may be repeated', collect)
    .option('--filemap <file>', 'lines of "include PATH" and "exclude PATH"')
    .option('--branchmap <file>', 'lines of "old = new" names for branches')
    .option('--lfs <pattern>', 'keep such files in Git LFS; may be repeated', collect)
    .option('--lfs-over <size>', 'keep files larger than this, such as 10M, in Git LFS')
    .option('--attributes', 'write svn:eol-style and binary types into .gitattributes')
    .option('--add-ignores', 'write svn:ignore into the ignore file, even if Subversion has one')
    .option('-A, --authors-file <file>', 'lines of "user = Name <address>"')
    .option('--authors-prog <program>', 'prints "Name <address>" for a user who is not in the file')
    .option('--authors-domain <domain>', 'for the address of a user who has none')
    .option('--strict-authors', 'list unknown users and stop, before any work')
    .option('--time-zone <zone>', 'show dates in this zone, such as Europe/Berlin or +05:30 (default: UTC)')
    .option('--externals', 'write the files of externals into the commits')
    .option('--external-url <old=new>', 'where externals are now: a URL, ^/PATH or none; may be repeated', collect)
    .option('--recurse-submodules', 'keep the externals in the working tree up to date')
    .option('--keywords', 'expand svn:keywords in the working tree')
    .option('--read-only', 'keep files with svn:needs-lock read-only until they are locked')
    .option('--empty-dirs', "make Subversion's empty directories in the working tree")
    .option('--skip-damaged', 'leave out what the server cannot read, and record the gap')
    .option('--remote <url>', 'the hosted repository to mirror to and from')
    .option('--seed <source>', 'start from a mirror, a gate, a clone or a bundle, and read only the revisions since')
    .option('--no-seed', 'read every revision from Subversion');
  return withTlsOptions(command);
}

export function withTlsOptions(command: Command): Command {
  return command
    .option('--ca-file <file>', 'also trust the authorities in this PEM file')
    .option('--fingerprint <sha256>', 'accept this server certificate, and no other')
    .option('--client-cert <file>', 'log in with this certificate (PEM or PKCS #12)');
}

/** The settings of --config, with `more` and the flags over them. */
export function settingsIn(flags: SetupFlags, more: Settings, invocation: Invocation): Settings {
  const { trunk, branches, tags, subdirectory, include, exclude, authorsProg } = flags;
  const file = (name: string | undefined): string | undefined => name && invocation.resolve(name);
  const layout = flags.stdlayout ? 'standard' : flags.layout;
  const program = authorsProg && fs.existsSync(file(authorsProg)!) ? file(authorsProg) : authorsProg;
  const flagged = checked({
    svn: {
      ...more.svn,
      layout,
      trunk,
      branches,
      tags,
      subdirectory,
      branchmap: file(flags.branchmap),
      skipDamaged: flags.skipDamaged,
      seed: flags.seed && resolveRemote(flags.seed, invocation.resolve('.')),
      username: invocation.options.username,
    },
    target: { ...more.target, remote: flags.remote && resolveRemote(flags.remote, invocation.resolve('.')) },
    tls: { caFile: file(flags.caFile), fingerprint: flags.fingerprint, clientCertificate: file(flags.clientCert) },
    filter: { paths: (include ?? exclude) && { include, exclude }, filemap: file(flags.filemap) },
    translate: {
      lfs: flags.lfs,
      lfsOver: flags.lfsOver,
      attributes: flags.attributes,
      addIgnores: flags.addIgnores,
      timeZone: flags.timeZone,
      externals: flags.externals,
      externalUrls: urlsIn(flags.externalUrl),
    },
    workingTree: {
      externals: flags.recurseSubmodules ? 'update' : undefined,
      keywords: flags.keywords,
      readOnly: flags.readOnly,
      emptyDirectories: flags.emptyDirs,
    },
    authors: {
      file: file(flags.authorsFile),
      program: program ? [program] : undefined,
      domain: flags.authorsDomain,
      strict: flags.strictAuthors,
    },
  });
  return overlay(invocation.givenSettings() ?? {}, flagged);
}

function urlsIn(pairs: string[] | undefined): Record<string, string> | undefined {
  const split = (pair: string): [string, string] => {
    const parts = /^(.+?)=(none$|\^\/.*|[a-z+]+:\/\/.*)/i.exec(pair);
    if (parts) return [parts[1], parts[2]];
    throw new BridgeError('usage', `--external-url cannot use "${pair}".`, 'Write OLD=URL, OLD=^/PATH or OLD=none.');
  };
  return pairs && Object.fromEntries(pairs.map(split));
}
