import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { atEnd, ENV, until } from './sandbox.js';

export async function freePort() {
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

function answers(port) {
  return new Promise((resolve) => {
    const socket = net.connect(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false));
  });
}

/** Starts a server on loopback, and stops it when the test file ends. */
export async function startServer(command, args, port) {
  const child = spawn(command, args, { env: ENV, stdio: ['ignore', 'ignore', 'pipe'], detached: true });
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
