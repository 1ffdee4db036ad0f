// Switches on the extension through which Mercurial itself reaches Subversion.
import fs from 'node:fs';
import path from 'node:path';
import { fromText } from '../../base/bytes.js';
import { ownCommand, packageDirectory } from '../../base/programs/installation.js';
import { unlessMissing, writeDurably } from '../../base/system/files.js';
import { writeSection } from '../own-section.js';

/** Subversion's own form of a path that Mercurial hands to the bridge. */
export function subversionUrlOf(location: string): string {
  return location.replace(/^svn(::|\+(?=(https?|file):))/, '');
}

/**
 * The clone gets a copy of the extension, which outlives a move of the package. The settings are included ahead of the
 * person's own lines, so those win. In a mirror, `default` is not taken.
 */
export function enableExtension(root: string, url: string, { isMirrored }: { isMirrored: boolean }): void {
  const [node, script = ''] = ownCommand();
  const [copy, settings] = ['revbridge.py', 'hgrc'].map((name) => path.join(root, '.hg', 'revbridge', name));
  const plain = subversionUrlOf(url).replace(/[\r\n]/g, encodeURIComponent);
  const location = plain.startsWith('svn') ? plain : `svn+${plain}`;
  refresh(copy, fs.readFileSync(path.join(packageDirectory(), 'hgext', 'revbridge.py')));
  writeSection(
    settings,
    [
      '[extensions]',
      `revbridge = ${copy}`,
      '[revbridge]',
      `node = ${node}`,
      `script = ${script}`,
      `url = ${plain}`,
      '[paths]',
      `svn = ${location}`,
      ...(isMirrored ? [] : [`default = ${location}`]),
    ].map(fromText),
  );
  writeSection(path.join(root, '.hg', 'hgrc'), ['%include revbridge/hgrc']);
}

function refresh(file: string, content: Buffer): void {
  if (!unlessMissing(() => fs.readFileSync(file))?.equals(content)) writeDurably(file, content);
}
