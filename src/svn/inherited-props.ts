import type { Bytes } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import { parentOf } from '../base/paths.js';
import type { Revision } from './editor.js';
import type { Session } from './session.js';

/** The values that the directories above a path give a property, outermost first. Unreadable ones give none. */
export async function inheritedValues(
  session: Session,
  path: Bytes,
  revision: Revision,
  name: Bytes,
): Promise<Bytes[]> {
  if (!path) return [];
  const unlessHidden = (error: Error): undefined | Promise<never> =>
    hasCode(error, 'auth', 'refused', 'not-found') ? undefined : Promise.reject(error);
  // Asking a directory above for its own properties may draw a challenge to log in, which this question does not.
  const all = await session.inheritedProps(path, revision).catch(unlessHidden);
  if (all) return all.flatMap((props) => props.get(name) ?? []);
  const own = (await session.props(parentOf(path), revision).catch(unlessHidden))?.get(name);
  return [...(await inheritedValues(session, parentOf(path), revision, name)), ...(own === undefined ? [] : [own])];
}
