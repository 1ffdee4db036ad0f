import readline from 'node:readline';
import { parseJson } from '../../base/text/json.js';
import type { AddCommand } from '../command.js';

const ABSENT = {
  code: 404,
  message: 'Subversion has no LFS server. `revbridge pull` restores the objects from its files.',
};

/** The transfer agent that Git LFS starts for a Subversion remote. A push sends the contents by itself. */
export const addLfsAgent: AddCommand = (program, invocation) => {
  program.command('lfs-agent', { hidden: true }).action(async () => {
    for await (const line of readline.createInterface({ input: process.stdin })) {
      const { event, oid } = (parseJson(line) ?? {}) as { event?: string; oid?: string };
      if (event === 'terminate') break;
      const answer = event === 'init' ? {} : { event: 'complete', oid, error: event === 'upload' ? undefined : ABSENT };
      await invocation().write(Buffer.from(`${JSON.stringify(answer)}\n`));
    }
    process.stdin.destroy();
  });
};
