import { BridgeError } from '../../base/errors.js';
import { publish, type PublishOptions, type PublishResult } from '../../operations/publish/publish.js';
import { count, printable } from '../../operations/report/text.js';
import { looksLikeUrl } from '../../svn/url.js';
import type { AddCommand } from '../command.js';
import { collect, define } from '../command.js';
import type { SetupFlags } from '../setup-options.js';
import { settingsIn, withTlsOptions } from '../setup-options.js';

interface PublishFlags extends Omit<PublishOptions, 'also'>, SetupFlags {
  also?: string[];
  ignoreFile?: string[];
}

const MOST_NAMED = 10;

export const addPublish: AddCommand = (program, invocation) => {
  const command = define(
    program,
    'publish <source> <url>',
    'make a path in Subversion equal to a directory or a commit; it needs no clone',
    [
      'publish HEAD https://svn.example.org/plugin/trunk --tag 1.2 --also assets=.wordpress-org',
      'publish --dry-run build https://svn.example.org/site/trunk',
      'publish . https://svn.example.org/plugin/tags/1.2 --only readme.txt',
    ],
  )
    .option('-m, --message <text>', 'the log message')
    .option('--tag <name>', 'also copy the result to tags/NAME, or to a path, beside the URL')
    .option('--also <path=source>', 'also make a path beside the URL equal to a source; may be repeated', collect)
    .option('--only <path>', 'take nothing but this from SOURCE; other sources go whole; may be repeated', collect)
    .option('--ignore-file <file>', 'leave out what it names, as with .distignore; may be repeated', collect)
    .option('--no-ignore', "keep what Subversion's global ignores name, such as *.o")
    .option('--replace', 'overwrite what others have changed, and a tag that exists')
    .option('-n, --dry-run', 'list the changes, and send nothing');
  withTlsOptions(command).action(async (source: string, url: string, flags: PublishFlags) => {
    const run = invocation();
    if (!looksLikeUrl(url))
      throw new BridgeError('usage', `${url} is not a URL.`, 'Give the source first, and then the URL to publish to.');
    const also = Object.fromEntries((flags.also ?? []).map(pathAndSource));
    const options = { ...flags, also, ignoreFiles: flags.ignoreFile, directory: run.resolve('.') };
    const result = await publish(source, settingsIn(flags, { svn: { url } }, run), options, run.context);
    const { ignored } = result;

    if (ignored.length > 0)
      run.context.reporter.warn(`Left out as by \`svn import\`: ${someOf(ignored)}. --no-ignore keeps them.`);
    await run.show(result, publishText);
  });
};

function pathAndSource(text: string): [string, string] {
  const [path, source] = text.split(/=(.*)/s);
  if (path && source) return [path, source];
  throw new BridgeError('usage', `--also cannot use "${text}".`, 'Write PATH=SOURCE, as in assets=.wordpress-org.');
}

function publishText({ revision, changes, dryRun }: PublishResult): string {
  if (changes.length === 0) return 'Subversion has all of it already. Nothing was sent.';
  const lines = changes.map(({ action, path, from }) =>
    printable(`${action[0].toUpperCase()} ${path}${from === null ? '' : ` (from ${from})`}`),
  );
  if (dryRun) return [...lines, 'Nothing was sent.'].join('\n');
  const moved = new Set(changes.map(({ from }) => from));
  const copies = changes.filter(({ from }) => from !== null).map(({ path }) => `${path}/`);
  const deleted = changes
    .filter(({ action, path }) => action === 'delete' && !moved.has(path))
    .map(({ path }) => path)
    .filter((path) => !copies.some((copy) => path.startsWith(copy)));
  const summary = `Published r${revision}, with ${count(changes.length, 'change')}.`;
  return deleted.length === 0 ? summary : `${summary}\n${printable(`It deleted ${someOf(deleted)}.`)}`;
}

function someOf(paths: string[]): string {
  const more = paths.length > MOST_NAMED ? ` and ${paths.length - MOST_NAMED} more` : '';
  return paths.slice(0, MOST_NAMED).join(', ') + more;
}
