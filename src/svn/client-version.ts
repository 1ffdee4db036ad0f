// How revbridge presents itself to servers and their hooks: as the Subversion client whose abilities it has.
import type { Props } from './editor.js';

const COMPATIBLE_WITH = '1.14.0';
export const USER_AGENT = `SVN/${COMPATIBLE_WITH} revbridge`;

/** Adds the properties that hooks can read from a transaction, and that the server drops when it commits. */
export function withClientVersion(props: Props): Props {
  return new Map([...props, ['svn:txn-client-compat-version', COMPATIBLE_WITH], ['svn:txn-user-agent', USER_AGENT]]);
}
