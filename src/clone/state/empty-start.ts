// A trunk that was only ever made, with nothing in it. It has a commit, which a history from elsewhere may replace.
import { EMPTY_TREE } from '../../objects/object.js';
import type { History } from '../../vcs/history.js';
import type { Line } from './line.js';

export function isEmptyStart(history: Pick<History, 'readCommit'>, { kind, alive, tree, commit }: Line): boolean {
  return kind === 'trunk' && alive && tree === EMPTY_TREE && history.readCommit(commit!).parents.length === 0;
}
