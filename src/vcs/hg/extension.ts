// Switches on the extension through which Mercurial itself reaches Subversion.
import fs from 'node:fs';
import path from 'node:path';
import { fromText, toBuffer } from '../../base/bytes.js';
import { ownCommand, packageDirectory } from '../../base/programs/installation.js';
import { unlessMissing, writeDurably } from '../../base/system/files.js';
import { textOfFile, writeSection } from '../own-section.js';

const INCLUDE = '%include revbridge/hgrc';

/** Subversion's own form of a path that Mercurial hands to the bridge. */
export function subversionUrlOf(location: string): string {
  return location.replace(/^svn(::|\+(?=(https?|file):))/, '');
}

/**
 * The clone gets a copy of the extension, which outlives a move of the package. The settings are included ahead of the
 * person's own lines, so those win. In a mirror, `default` is not taken.
 */
export function enableExtension(root: string, url: string, { isMirrored }: { isMirrored: boolean }): void {
  const plain = subversionUrlOf(url).replace(/[\r\n]/g, encodeURIComponent);
  const location = plain.startsWith('svn') ? plain : `svn+${plain}`;
  writeSection(
    settingsIn(root),
    [
      '[extensions]',
      `revbridge = ${copyOf('revbridge.py', root)}`,
      '[revbridge]',
      programLines(),
      `url = ${plain}`,
      '[paths]',
      `svn = ${location}`,
      ...(isMirrored ? [] : [`default = ${location}`]),
    ].map(fromText),
  );
  writeSection(path.join(root, '.hg', 'hgrc'), [INCLUDE]);
}

/** Makes an extension that is switched on call this program. */
export function updateProgram(root: string): void {
  const old = textOfFile(settingsIn(root));
  const text = old.replace(/^node = .*\nscript = .*$/m, () => fromText(programLines()));
  if (text !== old) writeDurably(settingsIn(root), toBuffer(text));
}

function programLines(): string {
  const [node, script = ''] = ownCommand();
  return `node = ${node}\nscript = ${script}`;
}

/** Has the extension run `revbridge refresh` after the commands that move the working directory. */
export function setRefreshing(root: string, isWanted: boolean): void {
  writeSection(settingsIn(root), isWanted ? ['[revbridge]', 'refresh = yes'] : [], { isLast: true, name: 'refresh' });
}

/** Mercurial takes a file with another size for changed, unless it has some `encode` pattern. This one matches no file. */
export function setKeywordsExtension(root: string, isWanted: boolean): void {
  const lines = isWanted
    ? ['[extensions]', `revbridge_keywords = ${copyOf('revbridge_keywords.py', root)}`, '[encode]', 're:^$ = cat']
    : [];
  writeSection(settingsIn(root), lines.map(fromText), { name: 'keywords', isLast: true });
  if (isWanted) writeSection(path.join(root, '.hg', 'hgrc'), [INCLUDE]);
}

function settingsIn(root: string): string {
  return path.join(root, '.hg', 'revbridge', 'hgrc');
}

/** Gives the path of the clone's copy, which it brings up to date. */
function copyOf(name: string, root: string): string {
  const copy = path.join(root, '.hg', 'revbridge', name);
  const content = fs.readFileSync(path.join(packageDirectory(), 'hgext', name));
  if (!unlessMissing(() => fs.readFileSync(copy))?.equals(content)) writeDurably(copy, content);
  return copy;
}
