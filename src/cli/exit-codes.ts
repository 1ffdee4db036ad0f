import { BridgeError, messageOf, systemCode } from '../base/errors.js';

export const EXIT = { done: 0, failed: 1, usage: 2, waiting: 3, locked: 4 } as const;

export interface Failure {
  code: string;
  message: string;
  hint: string;
  exitCode: number;
}

const SYSTEM_HINTS: Record<string, string> = {
  ENOSPC: 'Free some disk space, then run the same command again.',
  EDQUOT: 'Free some disk space, then run the same command again.',
  EACCES: 'Check the permissions, then run the same command again.',
  EPERM: 'Check the permissions, then run the same command again.',
};

/** The one place where errors become messages and exit codes. */
export function failureOf(error: unknown): Failure {
  if (error instanceof BridgeError) {
    const { code, message, hint = '' } = error;
    const exitCode =
      code === 'usage' || code === 'settings' ? EXIT.usage : code === 'locked' ? EXIT.locked : EXIT.failed;
    return { code, message, hint, exitCode };
  }
  const isSystem = /^E[A-Z]+$/.test(systemCode(error) ?? '');
  const hint = isSystem
    ? (SYSTEM_HINTS[systemCode(error)!] ?? 'Put that right, then run the same command again.')
    : 'This is a bug. Please report it, with the output of the same command and --trace.';
  return { code: isSystem ? 'system' : 'internal', message: messageOf(error), hint, exitCode: EXIT.failed };
}
