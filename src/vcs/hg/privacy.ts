// Which changesets are not meant for Subversion.
import fs from 'node:fs';
import path from 'node:path';
import { toBuffer, type Bytes } from '../../base/bytes.js';
import type { CommitId } from '../commit.js';
import type { CommandServer } from './command-server.js';

export interface MainBookmark {
  commit: CommitId;
  branch: Bytes;
}

const AT = `bookmark('literal:@')`;

/** The bookmark `@`, which Mercurial takes for the main line of a repository that has it. */
export async function mainBookmark(hg: CommandServer): Promise<MainBookmark | undefined> {
  const hasAny = ['bookmarks', 'store/bookmarks'].some((name) => fs.existsSync(path.join(hg.root, '.hg', name)));
  const [row] = hasAny ? await hg.log(`present(${AT})`, '{node} {branch}') : [];
  return row ? { commit: row.slice(0, 40), branch: row.slice(41) } : undefined;
}

/** Moves `@` forwards. `replaces` is a head that it may leave behind on the way. */
export async function advanceMainBookmark(hg: CommandServer, to: CommitId, replaces?: CommitId): Promise<void> {
  const at = await mainBookmark(hg);
  if (!at || at.commit === to) return;
  const isOnTheWay = at.commit === replaces || (await hg.log(`${at.commit} and ::${to} and branch(${to})`)).length > 0;
  if (isOnTheWay) await hg.run(['bookmark', '--force', `--rev=${to}`, '@']);
}

/**
 * A revset of secret changesets and topics. With `@`, also of what only other bookmarks lead to, and of all on trunk that
 * is no ancestor of it.
 */
export function privateChangesets(at: MainBookmark | undefined, trunk: Bytes): string {
  const topics = 'descendants(draft() and extra(topic))';
  if (!at) return `(secret() + ${topics})`;
  const bookmarked = `only(bookmark(), head() - bookmark() - secret())`;
  return `(secret() + ((${topics} + ${bookmarked} + present(branch(${revsetString(`literal:${trunk}`)}))) - ::${at.commit}))`;
}

/** Whether a head's branch has other heads that could be on a remote, and all of them are in a revset. */
export async function allRivalsAre(hg: CommandServer, head: CommitId, revset: string): Promise<boolean> {
  const rivals = `(head() and branch(${head})) - ${head} - secret()`;
  return (await hg.log(rivals)).length > 0 && (await hg.log(`${rivals} - (${revset})`)).length === 0;
}

/** The ancestors of a head that lie on other branches, each beside an open head that does not have it. */
export async function forkedBases(hg: CommandServer, head: CommitId): Promise<CommitId[]> {
  const rivals = await hg.log(`(head() and branch(::${head})) - branch(${head}) - closed() - secret()`);
  const bases = new Set<CommitId>();
  for (const rival of rivals)
    for (const base of await hg.log(`max(::${head} and branch(${rival})) - ::${rival}`)) bases.add(base);
  return [...bases];
}

export function revsetString(text: Bytes): string {
  return `'${text.replace(/\W/g, (byte) => `\\x${toBuffer(byte).toString('hex')}`)}'`;
}
