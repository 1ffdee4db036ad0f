import os from 'node:os';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { deflateSmall } from './zlib.js';

const BATCH_BYTES = 256 * 1024;
const BATCH_BODIES = 512;
/** A short run is over before a thread has started. */
const BATCHES_BEFORE_THREAD = 3;
/** When the thread has this many batches, the caller compresses the next one itself. */
const MOST_HANDED_OVER = 6;
const LONGEST_WAIT = 10_000;

/** Buffers joined end to end, so that they cross to another thread without a copy each. */
export interface Joined {
  data: Uint8Array<ArrayBuffer>;
  lengths: number[];
}

export interface ThreadData {
  port: MessagePort;
  /** 1 once the thread is ready, and one more for each batch that it has finished. */
  count: Int32Array;
}

interface Batch<T> {
  items: T[];
  bodies: Buffer[];
  /** Absent while the thread has them. */
  streams?: Buffer[];
}

/** Compresses small bodies on another core, and hands each to `deliver` in the order in which they came. */
export class DeflateQueue<T> {
  private filling: Batch<T> = { items: [], bodies: [] };
  private bytes = 0;
  private readonly batches: Batch<T>[] = [];
  private closed = 0;
  private received = 0;
  private thread?: ThreadData & { worker: Worker };

  constructor(private readonly deliver: (item: T, stream: Buffer) => void) {}

  add(item: T, body: Buffer): void {
    this.filling.items.push(item);
    this.filling.bodies.push(body);
    if ((this.bytes += body.length) < BATCH_BYTES && this.filling.items.length < BATCH_BODIES) return;
    if (++this.closed === BATCHES_BEFORE_THREAD && os.availableParallelism() > 1) this.startThread();
    const handedOver = this.batches.filter(({ streams }) => !streams).length;
    this.closeBatch({
      handsOver: this.thread !== undefined && Atomics.load(this.thread.count, 0) > 0 && handedOver < MOST_HANDED_OVER,
    });
    this.deliverReady(4 * MOST_HANDED_OVER);
  }

  /** Delivers all that is left. */
  drain(): void {
    this.closeBatch({ handsOver: false });
    this.deliverReady(0);
  }

  close(): void {
    void this.thread?.worker.terminate();
    this.thread?.port.close();
    this.thread = undefined;
  }

  private closeBatch({ handsOver }: { handsOver: boolean }): void {
    const batch = this.filling;
    this.filling = { items: [], bodies: [] };
    this.bytes = 0;
    this.batches.push(batch);
    if (handsOver) postJoined(this.thread!.port, batch.bodies);
    else batch.streams = batch.bodies.map(deflateSmall);
  }

  /** Waits for the thread only while more than `mayRemain` batches are left. */
  private deliverReady(mayRemain: number): void {
    while (this.batches.length > 0) {
      const batch = this.batches[0];
      const streams = batch.streams ?? this.receive(batch, { waits: this.batches.length > mayRemain });
      if (!streams) return;
      this.batches.shift();
      batch.items.forEach((item, index) => this.deliver(item, streams[index]));
    }
  }

  private receive(batch: Batch<T>, { waits }: { waits: boolean }): Buffer[] | undefined {
    // The count rises only after the answer has been posted.
    const isDone =
      this.thread && Atomics.wait(this.thread.count, 0, this.received + 1, waits ? LONGEST_WAIT : 0) !== 'timed-out';
    const answer = isDone && (receiveMessageOnPort(this.thread!.port)?.message as Joined | undefined);
    if (answer) return (this.received++, split(answer));
    if (!waits && this.thread) return undefined;
    // Without a thread that answers, the work is only slower.
    this.close();
    return batch.bodies.map(deflateSmall);
  }

  private startThread(): void {
    const { port1, port2 } = new MessageChannel();
    const count = new Int32Array(new SharedArrayBuffer(4));
    const workerData: ThreadData = { port: port2, count };
    const worker = new Worker(new URL('./deflate-thread.js', import.meta.url), {
      workerData,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    worker.on('error', () => {}).unref();
    this.thread = { worker, port: port1, count };
  }
}

export function postJoined(port: MessagePort, buffers: Buffer[]): void {
  const lengths = buffers.map(({ length }) => length);
  const data = new Uint8Array(lengths.reduce((sum, length) => sum + length, 0));
  buffers.reduce((at, buffer) => (data.set(buffer, at), at + buffer.length), 0);
  port.postMessage({ data, lengths } satisfies Joined, [data.buffer]);
}

export function split({ data, lengths }: Joined): Buffer[] {
  let at = 0;
  return lengths.map((length) => Buffer.from(data.buffer, (at += length) - length, length));
}
