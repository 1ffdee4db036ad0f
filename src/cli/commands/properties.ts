import fs from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { count, printable, printableLines } from '../../operations/report/text.js';
import { propertiesText } from '../../operations/report/working-copy-text.js';
import { type PropertyQuery, propget, proplist } from '../../operations/working-copy/properties.js';
import { changeProperty } from '../../operations/working-copy/property-change.js';
import { type AddCommand, define } from '../command.js';
import type { Invocation } from '../invocation.js';

const LARGEST_VALUE = 16 * 2 ** 20;

interface PropertyFlags {
  recursive?: boolean;
  revprop?: boolean;
  revision?: number | 'HEAD';
  message?: string;
  force?: boolean;
  file?: string;
}

export const addProperties: AddCommand = (program, invocation) => {
  withPlaces(
    define(program, 'proplist [path...]', 'list the properties of files, directories or a revision', [
      'proplist -v src/main.c',
      'proplist --revprop -r 120',
    ]),
  )
    .option('-v, --verbose', 'with their values')
    .action(async (paths: string[], flags: PropertyFlags & { verbose?: boolean }) => {
      const run = invocation();
      await run.show(await proplist(run.clone(), queryIn(run, paths, flags), run.context), (found) =>
        propertiesText(found, flags),
      );
    });
  withPlaces(
    define(program, 'propget <name> [path...]', 'print a property', [
      'propget svn:ignore .',
      'propget -R svn:needs-lock',
    ]),
  )
    .option('--no-newline', 'print the value alone, byte for byte')
    .action(async (name: string, paths: string[], flags: PropertyFlags & { newline: boolean }) => {
      const run = invocation();
      const found = await propget(run.clone(), name, queryIn(run, paths, flags), run.context);
      if (run.options.json) return run.show(found, () => '');
      for (const { path, value, base64 } of found) {
        const label = flags.recursive || paths.length > 1 ? printable(`${path || '.'} - `) : '';
        const bytes = process.stdout.isTTY
          ? Buffer.from(printableLines(value))
          : base64
            ? Buffer.from(base64, 'base64')
            : Buffer.from(value);
        await run.write(Buffer.concat([Buffer.from(label), bytes, Buffer.from(flags.newline ? '\n' : '')]));
      }
    });
  withChange(
    define(program, 'propset <name> [value] [path...]', 'set a property, in one revision', [
      'propset svn:needs-lock yes art/logo.psd -m "Lock before editing"',
      'propset svn:ignore -F ignores.txt . -m "Ignore the build"',
      'propset --revprop -r 120 svn:log "T-7 Fix the parser"',
    ]),
  )
    .option('-F, --file <file>', 'take the value from this file')
    .option('--force', 'allow an unknown svn: name, or svn:eol-style on mixed line endings')
    .action((name: string, given: string | undefined, rest: string[], flags: PropertyFlags) => {
      const run = invocation();
      if (flags.file !== undefined)
        return change(
          run,
          { name, value: valueIn(run.resolve(flags.file)) },
          given === undefined ? rest : [given, ...rest],
          flags,
        );
      if (given === undefined)
        throw new BridgeError('usage', 'The property needs a value.', 'Give it after the name, or in a file with -F.');
      return change(run, { name, value: given }, rest, flags);
    });
  withChange(
    define(program, 'propdel <name> [path...]', 'delete a property, in one revision', [
      'propdel svn:executable notes.txt -m "It is no script"',
    ]),
  ).action((name: string, paths: string[], flags: PropertyFlags) => change(invocation(), { name }, paths, flags));
};

function withPlaces(command: Command): Command {
  return command
    .option('-R, --recursive', 'and all below')
    .option('--revprop', "a revision's own property")
    .option('-r, --revision <number>', 'with --revprop: the revision, or HEAD', revisionIn);
}

function withChange(command: Command): Command {
  return withPlaces(command).option('-m, --message <text>', 'the log message');
}

function revisionIn(text: string): number | 'HEAD' {
  if (!/^(r?\d{1,9}|HEAD)$/i.test(text)) throw new InvalidArgumentError('Give a number or HEAD.');
  return /HEAD/i.test(text) ? 'HEAD' : Number(text.replace(/r/i, ''));
}

function queryIn(
  run: Invocation,
  paths: string[],
  { recursive, revprop = false, revision }: PropertyFlags,
): PropertyQuery {
  if (revprop !== (revision !== undefined))
    throw new BridgeError(
      'usage',
      '--revprop and -r go together.',
      'For the properties of a file at an older revision, check that out.',
    );
  return { recursive, revision, paths: (paths.length > 0 ? paths : ['.']).map((path) => run.pathInTree(path)) };
}

async function change(
  run: Invocation,
  property: { name: string; value?: string | Buffer },
  paths: string[],
  flags: PropertyFlags,
): Promise<void> {
  if (paths.length === 0 && !flags.revprop)
    throw new BridgeError('usage', 'No path is given.', 'Name one; "." is this directory.');
  const { message, force } = flags;
  const result = await changeProperty(
    run.clone(),
    property,
    { ...queryIn(run, paths, flags), message, force },
    run.context,
  );
  const done = `${property.value === undefined ? 'Deleted' : 'Set'} ${property.name}`;
  await run.show(result, ({ revision, paths: changed }) => {
    if (revision === null) return 'Nothing has changed.';
    return printable(
      flags.revprop
        ? `${done} on r${revision}.`
        : `${done} on ${changed.length > 1 ? count(changed.length, 'path') : changed[0] || '.'} in r${revision}.`,
    );
  });
}

function valueIn(file: string): Buffer {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat || stat.isDirectory())
    throw new BridgeError('usage', `There is no file ${file}.`, 'Check the path after -F.');
  if (stat.size > LARGEST_VALUE) throw new BridgeError('usage', `${file} is over 16 MiB.`, 'Commit it as a file.');
  return fs.readFileSync(file);
}
