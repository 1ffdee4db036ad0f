import { sourceAt, type Source } from '../operations/source.js';
import { dumpStream } from '../svn/dump/source.js';
import { Invocation } from './invocation.js';

export function sourceOf(argument: string, invocation: Invocation, scratch?: string): Source {
  return argument === '-'
    ? { dump: dumpStream('The standard input', process.stdin, scratch) }
    : sourceAt(argument, invocation.resolve('.'), scratch);
}
