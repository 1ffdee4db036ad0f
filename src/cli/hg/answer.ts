// Turns a request of the extension into a run of the bridge, and a failure into Mercurial's abort.
import { BridgeError } from '../../base/errors.js';
import { ownSettings } from '../../clone/clone-ref.js';
import { placeOf, repositoryAt } from '../../clone/place.js';
import { checked, overlay } from '../../clone/settings/settings-file.js';
import { direct } from '../../operations/direct.js';
import { printable, printableLines } from '../../operations/report/text.js';
import { enableExtension, subversionUrlOf } from '../../vcs/hg/extension.js';
import { failureOf } from '../exit-codes.js';
import type { Invocation } from '../invocation.js';
import { hgClone } from './clone.js';
import { EXCHANGES, LOG_OPTIONS, type Talk } from './exchanges.js';
import type { HgAnswer, HgRequest } from './protocol.js';

const LOCK_WAIT = 120_000;
const OPTIONS: Record<HgRequest['command'], string[]> = {
  clone: ['noupdate', 'updaterev', 'pull', 'layout', 'startrev', 'authors', 'filemap', 'branchmap'],
  pull: ['update', 'rebase', 'tool', 'force'],
  push: ['rev', 'branch', 'new_branch', 'force', 'keep_locks'],
  incoming: [...LOG_OPTIONS, 'newest_first', 'force'],
  outgoing: [...LOG_OPTIONS, 'newest_first', 'force', 'rev', 'branch'],
};
const OPENINGS = { pull: 'pulling from', push: 'pushing to', incoming: 'comparing with', outgoing: 'comparing with' };

export async function answerTo(request: HgRequest, invocation: Invocation): Promise<HgAnswer> {
  const { command, options, quiet } = request;
  invocation.terminal.mute({ info: quiet, progress: quiet });
  Object.assign(invocation.context, { credentials: 'terminal', lockWait: LOCK_WAIT });
  try {
    const unknown = Object.keys(options).find((name) => !OPTIONS[command].includes(name));
    if (unknown)
      throw new BridgeError(
        'usage',
        `${command} --${unknown.replaceAll('_', '-')} does not work with Subversion`,
        'leave it out',
      );
    return await (command === 'clone' ? hgClone(request, invocation) : exchange(command, request, invocation));
  } catch (error) {
    const { code, message, hint } = failureOf(error);
    if (code === 'internal') throw error;
    return { abort: printableLines(message), hint: printableLines(hint) };
  }
}

async function exchange(
  command: keyof typeof EXCHANGES,
  request: HgRequest,
  invocation: Invocation,
): Promise<HgAnswer> {
  const { args, root = '' } = request;
  if (args.length > 1) throw new BridgeError('usage', 'a Subversion path must come alone', 'give one path at a time');
  const found = repositoryAt(root);
  const place = found?.vcs === 'hg' ? found : placeOf(root, 'hg', { bare: false });
  const own = ownSettings(place);
  const settings = overlay(own, checked({ svn: { url: subversionUrlOf(args[0]) } }));
  const talk: Talk = async (wanted) => {
    try {
      return await direct({ place, settings }, wanted, invocation.context);
    } finally {
      // A URL that is given once does not become the clone's path.
      if (!wanted.dryRun && own.svn?.url) enableExtension(root, own.svn.url, { isMirrored: !!own.target?.remote });
    }
  };
  invocation.terminal.info(printable(`${OPENINGS[command]} ${args[0].replace(/(\/\/[^/:]*):[^/]*@/, '$1:***@')}`));
  return EXCHANGES[command](request, talk, invocation.terminal);
}
