import { fromText } from '../base/bytes.js';
import { cleanPath } from '../base/paths.js';
import type { Settings } from '../clone/settings/schema.js';
import { filterOf } from '../clone/translate/filter.js';
import type { ReconcileOptions } from './reconcile.js';

const DEFAULT_FOUND_DIR = 'found';

/** What the settings say about settling conflicts, in the form that `reconcile` takes. */
export function conflictOptionsIn({
  conflicts = {},
}: Settings): Pick<ReconcileOptions, 'foundDir' | 'suffix' | 'overlaps'> {
  return {
    foundDir: cleanPath(fromText(conflicts.dir ?? DEFAULT_FOUND_DIR)).replace(/^(\.\/)+/, ''),
    suffix: conflicts.suffix,
    overlaps: {
      prefer: conflicts.prefer ?? 'local',
      isWhole: conflicts.whole?.length
        ? filterOf(conflicts.whole.map((pattern) => [true, fromText(pattern).replace(/^\.?\/|\/$/g, '')]))
        : () => false,
    },
  };
}
