// Subversion stores a symlink as a file with the property svn:special and the text "link TARGET".
import type { Content } from '../base/content/content.js';

export const LINK_PREFIX = Buffer.from('link ');

export function isLinkText(text: Content): boolean {
  return text.size > LINK_PREFIX.length && text.read(0, LINK_PREFIX.length).equals(LINK_PREFIX);
}
