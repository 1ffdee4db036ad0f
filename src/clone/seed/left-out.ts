// What a state lacks on purpose: all outside the branches and tags after a seed, and the other branches in a shallow clone.
import type { Bytes } from '../../base/bytes.js';
import { toText } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import type { CopySource } from '../../svn/editor.js';
import { State } from '../state/state.js';

/** A branch or tag comes from a directory whose history the seed has left out. */
export class NeedsWholeState extends BridgeError {
  constructor(source: Bytes) {
    super(
      'state',
      `A branch or tag comes from /${toText(source)}, whose history the clone's seed has left out.`,
      'Run `revbridge rebuild`, which reads it from Subversion. It keeps every commit and every id.',
    );
  }
}

/** Whether a state may lack a place, or have it only in part. */
export function mayLack(state: State, place: CopySource): boolean {
  const { lacksOutside, shallow } = state.head;
  return (lacksOutside === true || shallow !== undefined) && !state.holderOf(place);
}
