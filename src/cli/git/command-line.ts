// What Git does not tell a helper, and its own command line does. Only Linux shows that to other processes.
import fs from 'node:fs';
import { fromText } from '../../base/bytes.js';
import { unlessMissing } from '../../base/system/files.js';
import type { Shallow } from '../../operations/shallow.js';

const MOST_GENERATIONS = 4;
/** The options of `git fetch` and `git pull` whose value may be the next word. */
const WITH_VALUE = /^(-[jsXo]|--(depth|deepen|filter|jobs|shallow-\w+|upload-pack|refmap|strategy|server-option))$/;

/**
 * Whether the person named what is to be deleted: `--prune` and `--mirror` ask in the very words of `--delete`. Where
 * the system does not tell, a deletion must come alone.
 */
export function isAskedToDelete(pushedRefs: number): boolean {
  const args = commandLineOf(['push']);
  if (!args) return pushedRefs === 1;
  const isSweeping = args.some((arg) => /^--(pru|mi)/.test(arg));
  return !isSweeping && args.some((arg) => /^(--de|-[a-z]*d|\+?:.)/.test(arg));
}

/** The branch or tag that a shallow clone or fetch is for. Where the system does not tell, it is trunk. */
export function askedBranch(): Omit<Shallow, 'depth'> {
  const [command, ...args] = commandLineOf(['clone', 'fetch']) ?? ['clone'];
  if (command === 'clone') {
    const words = args.flatMap((arg) => /^(--branch|-[a-z]*?b)=?(.+)/s.exec(arg)?.slice(1) ?? arg);
    const at = words.findLastIndex((word) => /^(--branch|-[a-z]*b)$/.test(word));
    return { name: at < 0 ? undefined : fromText(words[at + 1]), isAll: args.includes('--no-single-branch') };
  }
  const [, ...specs] = args.filter(
    (arg, index) => arg && !arg.startsWith('-') && !WITH_VALUE.test(args[index - 1] ?? ''),
  );
  const name = specs.length === 1 ? specs[0].replace(/^\+?(refs\/(heads|tags)\/)?|:.*/g, '') : undefined;
  return name === 'HEAD' ? {} : { name: name && fromText(name), isAll: name === undefined };
}

/** From the name of the command on. */
function commandLineOf(commands: string[]): string[] | undefined {
  let pid = String(process.ppid);
  for (let generation = 0; generation < MOST_GENERATIONS; generation++) {
    const read = (name: string): string | undefined =>
      unlessMissing(() => fs.readFileSync(`/proc/${pid}/${name}`, 'utf8'));
    const args = read('cmdline')?.split('\0');
    if (!args) break;
    const at = args.findIndex((arg) => commands.includes(arg));
    if (at >= 0) return args.slice(at);
    pid = /^PPid:\s*(\d+)/m.exec(read('status') ?? '')?.[1] ?? '0';
  }
  return undefined;
}
