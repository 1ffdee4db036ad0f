#!/usr/bin/env node
// Git finds a remote helper by this name.
process.argv.splice(2, 0, 'remote-helper', '--');
await import('./start.js');

export {};
