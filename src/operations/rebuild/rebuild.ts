import type { Context } from '../../base/context.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { assertNoLoss, restored } from '../../clone/same-history.js';
import type { CloneResult } from '../clone-result.js';
import { clone } from '../clone.js';
import { remake } from './remake.js';

/**
 * Makes the state anew from the server, and takes over the commits that the repository has: by a mirror's map, by
 * `git-svn-id` or by `convert_revision`. No id changes.
 */
export async function rebuild(ref: CloneRef, context: Context): Promise<CloneResult> {
  await remake(ref, context, {
    takesSeed: true,
    review({ lost, latest, old }) {
      if (old) assertNoLoss(old);
      if (lost.length > 0) throw restored(lost[0].revision, latest);
      return true;
    },
  });
  return clone({ directory: ref.place.root, settings: {} }, context);
}
