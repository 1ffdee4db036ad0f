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

// Left alone, V8 lets garbage grow to several times what is in use.
v8.setFlagsFromString('--heap-growing-percent=20');
// With few cores, the garbage collector's helper threads only take time from the server and from compression.
if (os.availableParallelism() <= 4) v8.setFlagsFromString('--no-parallel-scavenge');

await import('./main.js');
