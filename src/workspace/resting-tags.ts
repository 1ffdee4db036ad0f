// To look at thousands of tags takes Git longer than all the rest of a sync that has nothing to do. So between revisions
// they are looked at only now and then. What was moved or deleted by hand is put right that much later.
import type { Head } from '../state/head.js';
import { markRefsChecked } from '../state/transitions.js';
import type { Settings } from '../config/schema.js';

const MANY_TAGS = 1000;
const LONGEST_REST = 3_600_000;

export function mayRestTags({ refsChecked, revision }: Head, settings: Settings): boolean {
  const age = Date.now() - (refsChecked?.time ?? 0);
  return refsChecked?.revision === revision && age >= 0 && age < LONGEST_REST && !settings.publish?.tags?.length;
}

/** Says whether there are enough to note it. */
export function noteTagsChecked(head: Head): boolean {
  const areMany = head.lines.filter(({ kind }) => kind === 'tag').length > MANY_TAGS;
  if (areMany) markRefsChecked(head, Date.now());
  return areMany;
}
