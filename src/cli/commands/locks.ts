import { printable } from '../../operations/report/text.js';
import { lockText } from '../../operations/report/working-copy-text.js';
import { lock, type LockChanges, locks, unlock } from '../../operations/working-copy/locks.js';
import { type AddCommand, define } from '../command.js';
import { EXIT } from '../exit-codes.js';
import type { Invocation } from '../invocation.js';

export const addLocks: AddCommand = (program, invocation) => {
  define(program, 'lock <path...>', 'lock files in Subversion', [
    'lock art/logo.psd -m "New colours"',
    'lock --force art/logo.psd',
  ])
    .option('-m, --message <text>', 'the comment')
    .option('--force', 'steal the locks of others')
    .action(async (paths: string[], flags: { message?: string; force?: boolean }) => {
      const run = invocation();
      await report(
        run,
        await lock(
          run.clone(),
          paths.map((path) => run.pathInTree(path)),
          flags,
          run.context,
        ),
        'Locked',
      );
    });
  define(program, 'unlock <path...>', 'release your locks', ['unlock art/logo.psd'])
    .option('--force', 'break the locks of others')
    .action(async (paths: string[], flags: { force?: boolean }) => {
      const run = invocation();
      await report(
        run,
        await unlock(
          run.clone(),
          paths.map((path) => run.pathInTree(path)),
          flags,
          run.context,
        ),
        'Unlocked',
      );
    });
  define(program, 'locks [path]', "list everyone's locks on this branch", ['locks', 'locks art']).action(
    async (path?: string) => {
      const run = invocation();
      const found = await locks(run.clone(), path === undefined ? '' : run.pathInTree(path), run.context);
      await run.show(found, () => found.map(lockText).join('\n') || 'No locks.');
    },
  );
};

async function report(run: Invocation, changes: LockChanges, done: string): Promise<void> {
  if (run.options.json || changes.locks.length > 0)
    await run.show(changes, () => changes.locks.map(({ path }) => printable(`${done} ${path}.`)).join('\n'));
  for (const { path, message, hint } of changes.failures)
    run.terminal.insist(`error: ${path || '.'}: ${message}\n  ${hint}`);
  if (changes.failures.length > 0) process.exitCode = EXIT.failed;
}
