import { toText } from '../base/bytes.js';
import { shellWord } from '../base/programs/shell-word.js';
import type { CloneParts } from '../clone/parts.js';
import { sentHeads, type Line } from '../clone/state/line.js';
import type { LocalHeads } from '../vcs/refs.js';

/** Says so if the working tree has commits that no run is going to send. */
export async function warnOfUnsentCheckout(workspace: CloneParts, { heads }: LocalHeads): Promise<void> {
  const { state, target, ancestry, context } = workspace;
  const name = target.workingTree?.branch();
  const line = name === undefined ? undefined : state.lineNamed({ kind: 'branch', name });
  // Where only some branches exist locally, a branch is a pointer, and what is checked out on it is its head.
  if (line && !target.refs.hasEveryBranch) return;
  const commit = await target.workingTree?.head();
  if (!commit || (line && heads.get(name!) === commit) || state.birthOf(commit)) return;
  const onTheWay = line && heads.has(name!) ? [heads.get(name!)!] : [];
  if (ancestry.reaches([...onTheWay, ...state.branches.flatMap(sentHeads)], commit)) return;
  context.reporter.warn(reasonFor(name && toText(name), line));
}

function reasonFor(name: string | undefined, line: Line | undefined): string {
  if (name === undefined) return 'The checked-out commit is on no branch, so it is not sent. Merge it into one.';
  if (line)
    return `The checked-out changeset is not sent: it is secret, closed, a topic, or under a bookmark other than @. Merge it into the head of ${name}.`;
  return `${name} is not sent: Subversion has no such branch. Merge it into one that it has, or run \`revbridge push --new ${shellWord(name)}\`.`;
}
