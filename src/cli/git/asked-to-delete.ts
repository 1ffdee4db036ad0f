// `git push --prune` and `--mirror` ask a helper for deletions in the very words of `--delete`.
import fs from 'node:fs';
import { unlessMissing } from '../../base/system/files.js';

const MOST_GENERATIONS = 4;

/** Whether the person named what is to be deleted. Where the system does not tell, a deletion must come alone. */
export function isAskedToDelete(pushedRefs: number): boolean {
  const args = pushCommandLine();
  if (!args) return pushedRefs === 1;
  const isSweeping = args.some((arg) => /^--(pru|mi)/.test(arg));
  return !isSweeping && args.some((arg) => /^(--de|-[a-z]*d|\+?:.)/.test(arg));
}

function pushCommandLine(): string[] | undefined {
  let pid = String(process.ppid);
  for (let generation = 0; generation < MOST_GENERATIONS; generation++) {
    const read = (name: string): string | undefined =>
      unlessMissing(() => fs.readFileSync(`/proc/${pid}/${name}`, 'utf8'));
    const args = read('cmdline')?.split('\0');
    if (!args) break;
    if (args.includes('push')) return args.slice(args.indexOf('push'));
    pid = /^PPid:\s*(\d+)/m.exec(read('status') ?? '')?.[1] ?? '0';
  }
  return undefined;
}
