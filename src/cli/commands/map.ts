import { map, type MappedRevision } from '../../operations/map.js';
import { printable, toJson } from '../../operations/report/text.js';
import { define, type AddCommand } from '../command.js';
import type { Invocation } from '../invocation.js';

const WRITE_SIZE = 64 * 1024;

export const addMap: AddCommand = (program, invocation) => {
  define(program, 'map [revision-or-commit]', 'show which commit stands for which revision', [
    'map r123',
    'map HEAD',
    'map --json',
  ]).action((query?: string) => {
    const run = invocation();
    return map(run.clone(), query, run.context, (entries) => print(run, entries));
  });
};

/** Writes as it reads, since the map is as long as history. */
async function print(run: Invocation, entries: Iterable<MappedRevision>): Promise<void> {
  const { json } = run.options;
  let text = json ? '[' : '';
  let separator = '';
  for (const entry of entries) {
    text += json
      ? `${separator}\n  ${toJson(entry, 0)}`
      : `r${entry.revision} ${entry.commit} ${printable(entry.path)}\n`;
    separator = ',';
    if (text.length < WRITE_SIZE) continue;
    await run.write(text);
    text = '';
  }
  await run.write(json ? `${text}${separator && '\n'}]\n` : text);
}
