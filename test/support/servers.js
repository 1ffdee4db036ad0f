import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { atEnd, ENV, ROOT, until } from './sandbox.js';

let portsTried = 0;
/**
 * Ports for servers that cannot choose their own. They lie below the range that the system hands to connections, and
 * in a stretch that follows from the process id, so that nothing takes one before the server has started.
 */
export async function freePorts(count) {
  const ports = [];
  while (ports.length < count) {
    const port = 10_000 + ((process.pid * 37 + portsTried++) % 20_000);
    const probe = net.createServer().listen(port, '127.0.0.1');
    if (!(await once(probe, 'listening').catch(() => false))) continue;
    await once(probe.close(), 'close');
    ports.push(port);
  }
  return ports;
}

function answers(port) {
  return new Promise((resolve) => {
    const socket = net.connect(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false));
  });
}

/** Starts a server on loopback, and stops it when the test file ends. */
export async function startServer(command, args, port, env) {
  const child = spawn(command, args, {
    cwd: ROOT,
    env: { ...ENV, ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
    detached: true,
  });
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  atEnd(
    () => child.exitCode === null && process.kill(-child.pid, 'SIGTERM') && exited.then(() => child.stderr.destroy()),
  );
  await until(() => {
    if (child.exitCode !== null) throw new Error(`${command} did not start: ${said}`);
    return answers(port);
  }, command);
}
