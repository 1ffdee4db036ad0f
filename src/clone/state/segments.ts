import type { Bytes } from '../../base/bytes.js';
import type { Revision } from '../../svn/editor.js';
import type { CloneSetup, LayoutSpec } from './head.js';

/** A stretch of history in which the project and its trunk stayed in one place. */
export interface Segment {
  project: Bytes;
  layout: LayoutSpec;
  first: Revision;
  last: Revision;
  /** The oldest revision at which the clone has the project's directory. */
  oldest: Revision;
  previous?: Segment;
}

/** The segments from the start of the clone's history on. The last has no end. */
export function segmentsOf({ past, project, layout, start }: CloneSetup): Segment[] {
  const segments: Segment[] = [];
  let first = 0;
  for (const location of [
    ...past.filter(({ last }) => last >= start),
    { project, layout, last: Infinity, moved: Infinity },
  ]) {
    const previous = segments.at(-1);
    const oldest = !previous ? start : previous.project === location.project ? previous.oldest : first;
    segments.push({ project: location.project, layout: location.layout, first, last: location.last, oldest, previous });
    first = location.moved;
  }
  return segments;
}
