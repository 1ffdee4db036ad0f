// Where revbridge itself is.
import { createRequire } from 'node:module';
import path from 'node:path';

export function packageDirectory(): string {
  return path.dirname(createRequire(import.meta.url).resolve('revbridge/package.json'));
}

/** The words that start the command without the help of a PATH. The single executable needs no script. */
export function ownCommand(): string[] {
  return process.getBuiltinModule('node:sea').isSea()
    ? [process.execPath]
    : [process.execPath, path.join(packageDirectory(), 'dist', 'bin', 'revbridge.js')];
}
