import type { Bytes } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import { ancestorsOf } from '../base/paths.js';
import type { Revision } from './editor.js';
import type { Session } from './session.js';

/** The values that the directories above a path give a property, outermost first. Unreadable ones give none. */
export async function inheritedValues(
  session: Session,
  path: Bytes,
  revision: Revision,
  name: Bytes,
): Promise<Bytes[]> {
  const values: Bytes[] = [];
  for (const above of path ? ['', ...ancestorsOf(path)] : []) {
    const props = await session
      .props(above, revision)
      .catch((error: Error) => (hasCode(error, 'auth', 'refused', 'not-found') ? undefined : Promise.reject(error)));
    if (props?.has(name)) values.push(props.get(name)!);
  }
  return values;
}
