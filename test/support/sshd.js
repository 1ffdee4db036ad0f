import fs from 'node:fs';
import path from 'node:path';
import { ENV, fresh, tool } from './sandbox.js';
import { freePorts, startServer } from './servers.js';

async function start() {
  const [home, port] = [fresh('sshd'), (await freePorts(1))[0]];
  const file = (name) => path.join(home, name);
  fs.mkdirSync(home);
  for (const key of ['host', 'user']) tool('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', file(key)]);
  fs.writeFileSync(file('known'), `[127.0.0.1]:${port} ${fs.readFileSync(file('host.pub'))}`);
  // As root, sshd insists on this directory, which only its service makes.
  if (process.getuid() === 0) fs.mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const options = [
    `ListenAddress=127.0.0.1:${port}`,
    `HostKey=${file('host')}`,
    `AuthorizedKeysFile=${file('user.pub')}`,
    `SetEnv=HOME=${home}`,
    ...[
      'PidFile=none',
      'StrictModes=no',
      'UsePAM=no',
      'PasswordAuthentication=no',
      'PermitRootLogin=prohibit-password',
    ],
  ];
  await startServer('/usr/sbin/sshd', ['-D', '-f', '/dev/null', ...options.flatMap((option) => ['-o', option])], port);
  const ssh = 'ssh -F none -o BatchMode=yes -o KexAlgorithms=curve25519-sha256';
  ENV.SVN_SSH = `${ssh} -i ${file('user')} -o UserKnownHostsFile=${file('known')}`;
  return { port, file };
}

let started;
/** An sshd with throw-away keys. Commands that the tests start reach it through SVN_SSH. */
export const sshd = () => (started ??= start());
