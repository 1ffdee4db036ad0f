import { BridgeError } from '../base/errors.js';

/** Checks the options that several operations share. */
export function assertOptions({ message, dryRun, diff }: { message?: string; dryRun?: boolean; diff?: boolean }): void {
  if (message?.trim() === '') throw new BridgeError('usage', 'The commit message is empty.', 'Give one.');
  if (diff && !dryRun) throw new BridgeError('usage', '--diff goes with a dry run.', 'Add --dry-run.');
}
