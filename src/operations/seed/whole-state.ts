import type { Context } from '../../base/context.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { NeedsWholeState } from '../../clone/seed/left-out.js';
import { remake } from '../rebuild/remake.js';

/** Runs work again after a rebuild, if it needs some history that the clone's seed has left out. */
export async function withWholeState<T>(clone: CloneRef, context: Context, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof NeedsWholeState)) throw error;
    context.reporter.warn(`${error.message} All revisions are read from Subversion now. No id changes.`);
    await remake({ place: clone.place }, context, { review: ({ lost }) => lost.length === 0 });
    return work();
  }
}
