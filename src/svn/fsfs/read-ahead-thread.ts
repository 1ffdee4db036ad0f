// The other end of a ReadAhead.
import { workerData } from 'node:worker_threads';
import { Filesystem } from './filesystem.js';
import type { ReadAheadData } from './read-ahead.js';
import { batchesOf } from './read-ahead.js';
import { StepMaker } from './step-maker.js';

const MOST_AHEAD = 12;

const { place, request, port, taken } = workerData as ReadAheadData;
let sent = 0;
for (const { steps, buffer } of batchesOf(new StepMaker(new Filesystem(place), { withTexts: true }).replay(request))) {
  port.postMessage(steps, [buffer]);
  sent++;
  for (let count; sent - (count = Atomics.load(taken, 0)) >= MOST_AHEAD;) Atomics.wait(taken, 0, count);
}
