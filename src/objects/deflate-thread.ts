// The other end of a DeflateQueue.
import { workerData } from 'node:worker_threads';
import { postJoined, split, type Joined, type ThreadData } from './deflate-queue.js';
import { deflateSmall } from './zlib.js';

const { port, count } = workerData as ThreadData;

port.on('message', (batch: Joined) => {
  postJoined(port, split(batch).map(deflateSmall));
  Atomics.add(count, 0, 1);
  Atomics.notify(count, 0);
});
Atomics.store(count, 0, 1);
