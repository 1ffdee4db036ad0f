// Has another thread read the revisions, and put their texts together, while this one makes trees and commits.
import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import type { FsfsPlace } from './format.js';
import type { ReplayRequest } from './step-maker.js';
import type { EditStep } from './steps.js';
import { LARGEST_WHOLE_TEXT } from './text-ring.js';

export interface ReadAheadData {
  place: FsfsPlace;
  request: ReplayRequest;
  port: MessagePort;
  /** How many batches have been taken. */
  taken: Int32Array;
}

const BATCH_STEPS = 1000;
const BATCH_BYTES = 256 * 1024;

/** The steps in portions, each with one buffer for all its texts. */
export function* batchesOf(all: Iterable<EditStep>): Generator<{ steps: EditStep[]; buffer: ArrayBuffer }> {
  const room = Buffer.allocUnsafeSlow(BATCH_BYTES + LARGEST_WHOLE_TEXT);
  let steps: EditStep[] = [];
  let filled = 0;
  let propBytes = 0;
  const finish = (): { steps: EditStep[]; buffer: ArrayBuffer } => {
    const buffer = room.buffer.slice(0, filled);
    for (const step of steps) {
      const facts = step.kind === 'file' ? step.change?.facts : undefined;
      if (facts?.data) facts.data = new Uint8Array(buffer, facts.data.byteOffset, facts.data.length);
    }
    return { steps, buffer };
  };
  for (const step of all) {
    steps.push(step);
    const facts = step.kind === 'file' ? step.change?.facts : undefined;
    if (facts?.data) {
      room.set(facts.data, filled);
      facts.data = room.subarray(filled, (filled += facts.data.length));
    }
    if ('props' in step) for (const [, value] of step.props) propBytes += value?.length ?? 0;
    if (filled + propBytes < BATCH_BYTES && steps.length < BATCH_STEPS) continue;
    yield finish();
    steps = [];
    filled = propBytes = 0;
  }
  yield finish();
}

export class ReadAhead {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly taken = new Int32Array(new SharedArrayBuffer(4));
  private readonly arrived: EditStep[][] = [];
  private batch: EditStep[] = [];
  private position = 0;
  private hasEnded = false;
  private wake?: () => void;

  constructor(
    place: FsfsPlace,
    readonly request: ReplayRequest,
  ) {
    const { port1, port2 } = new MessageChannel();
    const workerData: ReadAheadData = { place, request, port: port2, taken: this.taken };
    this.port = port1.on('message', (steps: EditStep[]) => (this.arrived.push(steps), this.wake?.()));
    this.port.on('close', () => ((this.hasEnded = true), this.wake?.()));
    this.worker = new Worker(new URL('./read-ahead-thread.js', import.meta.url), {
      workerData,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    });
    this.worker.on('error', () => {}).on('exit', () => this.port.close());
  }

  /** The next step, if it has arrived. */
  poll(): EditStep | undefined {
    return this.position < this.batch.length ? this.batch[this.position++] : undefined;
  }

  /** Undefined once the thread has ended, for whatever reason. */
  async next(): Promise<EditStep | undefined> {
    while (this.position === this.batch.length) {
      while (this.arrived.length === 0 && !this.hasEnded) await new Promise<void>((resolve) => (this.wake = resolve));
      const batch = this.arrived.shift();
      if (!batch) return undefined;
      this.batch = batch;
      this.position = 0;
      Atomics.add(this.taken, 0, 1);
      Atomics.notify(this.taken, 0);
    }
    return this.poll();
  }

  close(): void {
    this.port.close();
    void this.worker.terminate();
  }
}
