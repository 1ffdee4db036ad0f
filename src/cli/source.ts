import { sourceAt, type Source } from '../operations/source.js';
import { dumpStream } from '../svn/dump/source.js';
import { looksLikeUrl } from '../svn/url.js';
import type { Invocation } from './invocation.js';

export function sourceOf(argument: string, invocation: Invocation, scratch?: string): Source {
  if (argument === '-') return { dump: dumpStream('The standard input', process.stdin, scratch) };
  const source = sourceAt(argument, invocation.resolve('.'), scratch);
  const project = looksLikeUrl(argument) ? undefined : /^(.+)\/(trunk|branches\/[^/]+)$/i.exec(source.url ?? '')?.[1];
  if (project)
    invocation.terminal.warn(`This working copy is of one branch. For all branches and tags, give ${project}.`);
  return source;
}
