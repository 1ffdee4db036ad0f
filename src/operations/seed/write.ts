import path from 'node:path';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { assertNoLoss } from '../../clone/same-history.js';
import { nextSeed, reasonAgainstSeed } from '../../clone/seed/seed-writer.js';
import { Workspace } from '../../clone/workspace.js';
import { Publisher } from '../../exchange/publisher.js';

export interface SeedResult {
  /** The newest revision in it. */
  revision: number;
  /** The bundle, if one was asked for. */
  file: string | null;
}

/** Puts a seed into the repository, for others to start from. With `file`, it writes a bundle too. */
export function seed(clone: CloneRef, { file }: { file?: string }, context: Context): Promise<SeedResult> {
  return Workspace.use(clone, 'write', context, async (workspace) => {
    const { state, target } = workspace;
    const { head } = state;
    assertNoLoss(head);
    const reason = !head.landmark || head.adopting ? 'it has not finished its first import' : reasonAgainstSeed(head);
    if (reason)
      throw new BridgeError(
        'usage',
        `This clone cannot have a seed, since ${reason}.`,
        'Others can still give it as --seed, and then get its ids while they read every revision.',
      );
    const written = nextSeed(workspace);
    await new Publisher(workspace, false, head.published.onlyOwnRefs).publish({ seed: written });
    await workspace.checkpoint();
    if (file !== undefined) await target.seeds.bundle(path.resolve(file), written);
    return { revision: head.revision, file: file === undefined ? null : path.resolve(file) };
  });
}
