import type { Bytes } from '../base/bytes.js';
import type { Revision } from '../svn/editor.js';
import type { LayoutSpec, Origin } from './head.js';

/** A stretch of history in which the project and its trunk stayed in one place. */
export interface Era {
  project: Bytes;
  layout: LayoutSpec;
  first: Revision;
  last: Revision;
  /** The oldest revision at which the clone has the project's directory. */
  oldest: Revision;
  previous?: Era;
}

/** The eras from the start of the clone's history on. The last has no end. */
export function erasOf({ past, project, layout, start }: Origin): Era[] {
  const eras: Era[] = [];
  let first = 0;
  for (const home of [
    ...past.filter(({ last }) => last >= start),
    { project, layout, last: Infinity, moved: Infinity },
  ]) {
    const previous = eras.at(-1);
    const oldest = !previous ? start : previous.project === home.project ? previous.oldest : first;
    eras.push({ project: home.project, layout: home.layout, first, last: home.last, oldest, previous });
    first = home.moved;
  }
  return eras;
}
