// Which names a target or a disk cannot hold.
import { toText, type Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import type { NodeKind } from '../svn/session.js';
import { withoutInvisible } from '../target/names.js';
import type { TargetRules } from '../target/target.js';
import type { AwkwardName } from './inspection.js';

const LONGEST_NAME = 255;
const NOT_ON_WINDOWS =
  /[\0-\x1f<>:"\\|?*]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)([1-9]|\xc2[\xb9\xb2\xb3])) *(\.|$)/i;

export function problemWith(name: Bytes, kind: NodeKind, rules: TargetRules): AwkwardName['problem'] | undefined {
  if (rules.refuses(name, kind)) return 'refused';
  if (name.length > LONGEST_NAME) return 'long';
  return NOT_ON_WINDOWS.test(name) ? 'windows' : undefined;
}

/** What two names share if a disk that is blind to case and to Unicode forms takes them for one. */
export function folded(name: Bytes): string {
  return toText(withoutInvisible(name)).normalize().toLowerCase();
}

/** The groups of two or more names that such a disk takes for one. */
export function clashesAmong(names: Iterable<Bytes>): Bytes[][] {
  const groups = new Map<string, Bytes[]>();
  for (const name of names) addTo(groups, folded(name), name);
  return [...groups.values()].filter((group) => group.length > 1).map((group) => group.sort());
}
