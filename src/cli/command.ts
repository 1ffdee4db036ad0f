import { type Command, InvalidArgumentError } from 'commander';
import { parseDuration } from '../base/text/duration.js';
import type { Invocation } from './invocation.js';

/** Adds one command to the program. `invocation` is good once the command line has been parsed. */
export type AddCommand = (program: Command, invocation: () => Invocation) => void;

/** Starts a command's definition. Examples are given without the program's name. */
export function define(program: Command, usage: string, description: string, examples: string[]): Command {
  const text = examples.map((example) => `  revbridge ${example}`).join('\n');
  return program.command(usage).description(description).addHelpText('after', `\nExamples:\n${text}`);
}

/** Collects an option that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function checkDuration(text: string): string {
  if (parseDuration(text) === undefined) throw new InvalidArgumentError('Give a time such as 30s, 5m or 1h.');
  return text;
}

export function numberIn(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}
