import { InvalidArgumentError } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { clone } from '../../operations/clone.js';
import { cloneText } from '../../operations/report/results-text.js';
import { subversionUrlOf } from '../../vcs/hg/extension.js';
import { parseRange } from '../commands/clone.js';
import type { Invocation } from '../invocation.js';
import { settingsIn, type SetupFlags } from '../setup-options.js';
import { sourceOf } from '../source.js';
import type { HgAnswer, HgRequest } from './protocol.js';

/** `hg clone`, with the options that hgsubversion gave it. */
export async function hgClone({ args, options }: HgRequest, invocation: Invocation): Promise<HgAnswer> {
  const { url, name } = sourceOf(subversionUrlOf(args[0]), invocation);
  const target = args.at(1) ?? name;
  if (!url || !target || args.length > 2)
    throw new BridgeError('usage', 'clone needs a Subversion URL and a directory', 'give the directory after the URL');
  const { layout, authors, filemap, branchmap, startrev, updaterev } = options as Partial<Record<string, string>>;
  const flags = { layout: layout as SetupFlags['layout'], authorsFile: authors, filemap, branchmap };
  const settings = settingsIn(flags, { svn: { url, start: startIn(startrev) }, target: { vcs: 'hg' } }, invocation);
  const directory = invocation.resolve(target);
  const say = [cloneText(await clone({ directory, settings }, invocation.context))];
  const rev = options.noupdate ? 'null' : updaterev;
  return { say, next: rev ? { command: 'update', options: { rev }, repository: directory } : undefined };
}

function startIn(text: string | undefined): number | 'HEAD' | undefined {
  try {
    return text === undefined ? undefined : parseRange(text).start;
  } catch (error) {
    if (!(error instanceof InvalidArgumentError)) throw error;
    throw new BridgeError('usage', `--startrev ${text} is no revision`, 'give a number or HEAD');
  }
}
