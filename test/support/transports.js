import { pathToFileURL } from 'node:url';
import { apache } from './apache.js';
import { ROOT } from './sandbox.js';
import { freePorts, startServer } from './servers.js';
import { sshd } from './sshd.js';

async function startSvnserve() {
  const port = (await freePorts(1))[0];
  await startServer(
    'svnserve',
    ['-d', '--foreground', '--listen-host=127.0.0.1', `--listen-port=${port}`, '-r', ROOT],
    port,
  );
  return `svn://127.0.0.1:${port}`;
}

const onApache = (listener, location) => async () => `${(await apache())[listener]}/${location}`;

const STARTERS = {
  file: () => pathToFileURL(ROOT).href,
  svn: startSvnserve,
  ssh: async () => `svn+ssh://127.0.0.1:${(await sshd()).port}${ROOT}`,
  http: onApache('plain', 'open'),
  https: onApache('tls', 'open'),
  certificate: onApache('mutual', 'open'),
  ...Object.fromEntries(
    ['basic', 'digest', 'no-bulk', 'small', 'old', 'moved'].map((name) => [name, onApache('plain', name)]),
  ),
};
const started = {};

/** The URL under which the repositories in the sandbox are served. */
export const baseUrl = (via) => (started[via] ??= STARTERS[via]());
