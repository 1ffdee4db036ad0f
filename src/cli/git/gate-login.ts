// Whose Subversion login a push through a gate is sent with.
import fs from 'node:fs';
import os from 'node:os';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { run } from '../../base/programs/process.js';
import { withoutOwnLogin } from '../../clone/connect/other-servers.js';
import type { Place } from '../../clone/place.js';
import type { Settings } from '../../clone/settings/schema.js';
import type { DirectRequest } from '../../operations/direct.js';
import { ClientConfig } from '../../svn/client-config.js';
import { parseUrl } from '../../svn/url.js';

/** Where a web server, Gitolite, GitLab and Gitea name the user whom they have let in. */
const USER_VARIABLES = ['REMOTE_USER', 'GL_USER', 'GL_USERNAME', 'GITEA_PUSHER_NAME'];
const USUAL_PORTS: Record<string, number | undefined> = { svn: 3690, http: 80, https: 443 };
const COMMAND_TIMEOUT = 60_000;

/** Whom the Git server has let in, if it says, and whether this process runs under that person's own account. */
export function pusherAt(place: Place): { name?: string; isOwnAccount: boolean } {
  const named = USER_VARIABLES.map((variable) => process.env[variable]).find(Boolean);
  // The account that owns the clone is the gate's, however many people come in through it.
  const isOwnAccount = named === undefined && fs.statSync(place.repository).uid !== (process.getuid?.() ?? 0);
  return { name: named ?? (isOwnAccount ? os.userInfo().username : undefined), isOwnAccount };
}

/** Undefined where the gate's own account sends it. */
export async function pushersLogin(
  place: Place,
  settings: Settings,
  context: Context,
): Promise<DirectRequest['committer']> {
  const { name, isOwnAccount } = pusherAt(place);
  const login = name === undefined ? undefined : await loginOf(name, settings, { isOwnAccount });
  if (login)
    return { settings: withoutOwnLogin(settings, login), context: { ...context, ...login, isOnBehalf: !isOwnAccount } };
  if (!settings.gate?.requireLogin) return undefined;
  throw new BridgeError(
    'auth',
    `This gate sends a push only with the pusher's own Subversion login, and has none for ${name ?? 'a shared account'}.`,
    isOwnAccount
      ? 'Log in once with `svn` on this machine, and let it store the password.'
      : 'Push under a name that gate.passwordCommand knows.',
  );
}

/** Without a password, it is the one in the pusher's own cache. */
async function loginOf(
  name: string,
  settings: Settings,
  { isOwnAccount }: { isOwnAccount: boolean },
): Promise<{ username: string; password?: string } | undefined> {
  const url = parseUrl(settings.svn?.url ?? '');
  const scheme = url.scheme.replace(/^svn\+(?=https?$|file$)/, '');
  // A tunnel asks for no password: it lets in whoever has started it, unless the URL names another.
  if (scheme.startsWith('svn+')) return isOwnAccount && url.user === undefined ? { username: name } : undefined;
  const port = url.port ?? USUAL_PORTS[scheme] ?? 0;
  const cached =
    isOwnAccount &&
    (scheme === 'file' ? name : new ClientConfig(undefined).cachedNameAt({ scheme, host: url.host, port }));
  if (cached) return { username: cached };
  const password = await passwordOf(name, settings);
  return password ? { username: name, password } : undefined;
}

/** The program prints nothing for a user whom it does not know. */
async function passwordOf(name: string, { gate }: Settings): Promise<string | undefined> {
  const [program, ...args] = gate?.passwordCommand ?? [];
  // A name must not become an option.
  if (!program || name.startsWith('-')) return undefined;
  const { status, stdout } = await run(program, [...args, name], { timeout: COMMAND_TIMEOUT });
  if (status === 0) return stdout.toString().split(/\r?\n/)[0];
  throw new BridgeError(
    'auth',
    `gate.passwordCommand failed for ${name}, with status ${status}.`,
    'It must print the password, or nothing, and exit with 0.',
  );
}
