// A revision that puts lost ones back names their old numbers. Clones with other ids know by that not to send them again.
import type { Head } from '../../clone/state/head.js';
import type { Props, Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import { PROP } from './names.js';

export function withRecovered(props: Props, { loss }: Head, commits: CommitId[]): Props {
  const numbers = loss?.commits.filter(({ commit, isCopy }) => !isCopy && commits.includes(commit)) ?? [];
  return numbers.length > 0 ? props.set(PROP.recovers, numbers.map(({ revision }) => revision).join(' ')) : props;
}

export function recoveredIn(props: Props): Revision[] {
  return (props.get(PROP.recovers)?.match(/\d+/g) ?? []).map(Number);
}
