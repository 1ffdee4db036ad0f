// What the user's commit hooks have to say, in either kind of repository.
import { BridgeError } from '../base/errors.js';
import type { Finished } from '../base/programs/process.js';

export function wordsOf({ stdout, stderr }: Finished): string {
  return `${stdout.toString().trim()}\n${stderr}`.trim();
}

export function commitFailed(program: string, finished: Finished): BridgeError {
  return new BridgeError(
    'target',
    `${program} commit failed: ${wordsOf(finished) || 'a hook refused it, and gave no reason.'}`,
    'Nothing was committed or sent. Put that right, then run the command again.',
  );
}
