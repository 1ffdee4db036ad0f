#!/usr/bin/env node
// Compiling takes a third of a short run. Node 22 and later can keep the result, for modules that are loaded afterwards.
import module from 'node:module';
import os from 'node:os';
import path from 'node:path';
import v8 from 'node:v8';

const { enableCompileCache } = module as { enableCompileCache?: (directory: string) => unknown };
const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
// Node's own choice is the temporary directory, which other users can write to.
const caches = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && path.join(HOME, '.cache'));
if (caches) enableCompileCache?.(path.join(caches, 'revbridge'));

// Left alone, V8 lets garbage grow to several times what is in use. A fixed share would have it collect a small heap
// all the time, so the garbage gets about the same room whatever is in use.
const ROOM_FOR_GARBAGE = 40 * 2 ** 20;
function limitGarbage(): void {
  const percent = Math.round((100 * ROOM_FOR_GARBAGE) / v8.getHeapStatistics().used_heap_size);
  v8.setFlagsFromString(`--heap-growing-percent=${Math.max(15, Math.min(100, percent))}`);
}
limitGarbage();
setInterval(limitGarbage, 1000).unref();

// With few cores, V8's helper threads only take time from the server and from compression.
if (os.availableParallelism() <= 4)
  for (const flag of [
    'no-parallel-scavenge',
    'max-inlined-bytecode-size=120',
    'max-inlined-bytecode-size-cumulative=200',
  ])
    v8.setFlagsFromString(`--${flag}`);

await import('./main.js');
