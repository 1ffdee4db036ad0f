import { toText } from '../base/bytes.js';
import type { Conflict } from '../state/conflict-record.js';
import type { Commit } from '../target/commit.js';

/** The log of a revision: the messages of the commits that it covers, and then each conflict. */
export function logMessage(commits: Commit[], conflicts: Conflict[]): string {
  const messages = commits.map((commit) => commit.message.replaceAll('\0', '\ufffd')).filter(Boolean);
  const lines = conflicts.map(({ kind, path, found, kept }) => {
    return `  ${kind} ${toText(path)}: ${kept === 'svn' ? 'the local' : "Subversion's"} version is in ${toText(found)}`;
  });
  return [...messages, ...(lines.length > 0 ? [['Conflicts:', ...lines].join('\n')] : [])].join('\n\n');
}
