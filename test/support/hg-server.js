// One `hg serve --cmdserver` for the tests' own commands. It listens on named pipes, so that a call can block.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { atEnd, ENV, fresh, ROOT, tool } from './sandbox.js';

function start() {
  const [requests, replies] = [fresh('hg-requests'), fresh('hg-replies')];
  tool('mkfifo', [requests, replies]);
  const script = 'exec hg serve --cmdserver pipe < "$1" > "$2"';
  const child = spawn('sh', ['-c', script, 'sh', requests, replies], {
    cwd: ROOT,
    env: ENV,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exited = once(child, 'exit');
  const pipes = { requests: fs.openSync(requests, 'w'), replies: fs.openSync(replies, 'r') };
  atEnd(() => {
    fs.closeSync(pipes.requests);
    return exited;
  });
  receive(pipes);
  return pipes;
}

function read({ replies }, length) {
  const data = Buffer.alloc(length);
  for (let held = 0; held < length;) {
    const count = fs.readSync(replies, data, held, length - held);
    if (count === 0) throw new Error('hg serve has ended');
    held += count;
  }
  return data;
}

function send({ requests }, text) {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(Buffer.byteLength(text));
  fs.writeFileSync(requests, Buffer.concat([length, Buffer.from(text)]));
}

/** A message is a letter, a length and a body. A capital letter asks for input, and gets none. */
function receive(pipes) {
  const head = read(pipes, 5);
  const channel = head.toString('latin1', 0, 1);
  if (channel >= 'a') return { channel, body: read(pipes, head.readUInt32BE(1)) };
  send(pipes, '');
  return receive(pipes);
}

/** An extension would stay loaded for every later command. */
function loadsExtension(args, cwd) {
  const hgrc = path.join(cwd, '.hg/hgrc');
  return /\bextensions[.\]]/.test(args.join(' ') + (fs.existsSync(hgrc) ? fs.readFileSync(hgrc, 'utf8') : ''));
}

let server;
/** Does what `tool('hg', args, { cwd })` does, in a small part of the time. */
export function hg(args, cwd = ROOT) {
  if (loadsExtension(args, cwd)) return tool('hg', args, { cwd });
  server ??= start();
  fs.writeFileSync(server.requests, 'runcommand\n');
  send(server, ['--cwd', cwd, ...args].join('\0'));
  const received = { o: [], e: [], r: [] };
  while (received.r.length === 0) {
    const { channel, body } = receive(server);
    received[channel].push(body);
  }
  const [stdout, stderr, status] = [Buffer.concat(received.o), Buffer.concat(received.e), received.r[0].readInt32BE()];
  if (status !== 0) throw new Error(`hg ${args.join(' ')} exited ${status}: ${stderr}${stdout}`);
  return stdout.toString();
}
