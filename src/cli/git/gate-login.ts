// Whose Subversion login a push through a gate is sent with.
import fs from 'node:fs';
import os from 'node:os';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { run } from '../../base/programs/process.js';
import type { Place } from '../../clone/place.js';
import type { Settings } from '../../clone/settings/schema.js';
import type { DirectRequest } from '../../operations/direct.js';
import { ClientConfig } from '../../svn/client-config.js';
import { parseUrl } from '../../svn/url.js';

/** Where a web server, Gitolite, GitLab and Gitea name the user whom they have let in. */
const USER_VARIABLES = ['REMOTE_USER', 'GL_USER', 'GL_USERNAME', 'GITEA_PUSHER_NAME'];
const USUAL_PORTS: Record<string, number | undefined> = { svn: 3690, http: 80, https: 443 };
const COMMAND_TIMEOUT = 60_000;

/** Undefined where the gate's own account sends it. */
export async function pushersLogin(
  place: Place,
  settings: Settings,
  context: Context,
): Promise<DirectRequest['committer']> {
  const named = USER_VARIABLES.map((variable) => process.env[variable]).find(Boolean);
  // The account that owns the clone is the gate's, however many people come in through it.
  const isOwnAccount = named === undefined && fs.statSync(place.repository).uid !== (process.getuid?.() ?? 0);
  const name = named ?? (isOwnAccount ? os.userInfo().username : undefined);
  const svn = { ...settings.svn, username: undefined, passwordFile: undefined, passwordCommand: undefined };

  const cached = isOwnAccount ? nameInOwnCache(svn.url ?? '') : undefined;
  if (cached !== undefined)
    return {
      settings: { ...settings, svn: { ...svn, configDir: undefined } },
      context: { ...context, username: cached },
    };
  const password = name && (await passwordOf(name, settings));
  if (password) return { settings: { ...settings, svn }, context: { ...context, username: name, password } };
  if (!settings.gate?.requireLogin) return undefined;
  throw new BridgeError(
    'auth',
    `This gate sends a push only with the pusher's own Subversion login, and has none for ${name ?? 'a shared account'}.`,
    isOwnAccount
      ? 'Log in once with `svn` on this machine, and let it store the password.'
      : "Ask the gate's administrator.",
  );
}

function nameInOwnCache(url: string): string | undefined {
  const { scheme, host, port } = parseUrl(url);
  const plain = scheme.replace(/^svn\+(?=https?$|file$)/, '');
  if (plain === 'file') return os.userInfo().username;
  return new ClientConfig(undefined).cachedNameAt({ scheme: plain, host, port: port ?? USUAL_PORTS[plain] ?? 0 });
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
    "Ask the gate's administrator.",
  );
}
