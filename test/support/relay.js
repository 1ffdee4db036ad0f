import { once } from 'node:events';
import net from 'node:net';
import { atEnd } from './sandbox.js';

/** Listens on loopback until the test file ends, and gives the port. */
export async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  return server.address().port;
}

/**
 * A bad network in front of a URL's server. `relay.judge(chunk, direction)` sees all that passes 'up' or 'down', and may
 * answer 'cut', 'stall', or `{ cutAfter }` some of its bytes.
 */
export async function relayTo(url) {
  const target = new URL(url);
  const relay = { judge() {}, connections: 0 };
  const server = net.createServer({ noDelay: true }, (client) => {
    const upstream = net.connect({ port: target.port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
    let isBroken = false;
    relay.connections++;

    const pass = (from, to, direction) => {
      from.on('close', () => to.end());
      from.on('data', (chunk) => {
        if (isBroken) return;
        const verdict = relay.judge(chunk, direction);
        isBroken = verdict !== undefined;
        if (!isBroken) to.write(chunk);
        else if (verdict !== 'stall') to.end(chunk.subarray(0, verdict.cutAfter ?? 0), () => from.destroy());
      });
    };
    pass(client, upstream, 'up');
    pass(upstream, client, 'down');
  });
  return Object.assign(relay, { url: url.replace(`:${target.port}`, `:${await listen(server)}`) });
}
