import fs from 'node:fs';
import type { AddCommand } from '../command.js';
import type { HgRequest } from '../hg/protocol.js';

/** What hgext/revbridge.py starts. */
export const addHgExtension: AddCommand = (program, invocation) => {
  program.command('hg-extension <request>', { hidden: true }).action(async (file: string) => {
    const { answerTo } = await import('../hg/answer.js');
    const answer = await answerTo(JSON.parse(fs.readFileSync(file, 'utf8')) as HgRequest, invocation());
    await invocation().write(JSON.stringify(answer));
  });
};
