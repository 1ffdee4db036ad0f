import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { SCRATCH_PREFIX } from '../../base/content/content.js';
import { unlessMissing } from '../../base/system/files.js';
import { writeSection } from '../own-section.js';
import type { InheritedSettings, TargetPlace } from '../target.js';
import { hgFailed, runHg, runHgAsUser } from './command-server.js';
import { HG_RULES } from './rules.js';

/** Makes an empty repository, in the format that Mercurial chooses when it has no settings. */
export async function createHgRepository({ repository, bridgeDir }: TargetPlace, mainBranch: string): Promise<void> {
  // `hg init` refuses a directory that has a `.hg`, and the lock is already in there.
  const scratch = fs.mkdtempSync(path.join(bridgeDir, SCRATCH_PREFIX));
  for (const args of [['init'], ...(mainBranch === HG_RULES.mainBranch ? [] : [['branch', '--', mainBranch]])]) {
    const { status, stderr } = await runHg(scratch, args);
    if (status !== 0) throw hgFailed(args[0], stderr);
  }
  fs.cpSync(path.join(scratch, '.hg'), repository, { recursive: true });
  fs.rmSync(scratch, { recursive: true });
}

/** Tells what a repository that someone else made knows of its past. hgsubversion keeps the URL as the default path. */
export async function inheritedFromHg(root: string): Promise<InheritedSettings> {
  const url = (await runHgAsUser(root, ['config', 'paths.default'])).stdout.toString().trim();
  const isSubversion = fs.existsSync(path.join(root, '.hg', 'svn'));
  const authors = path.join(root, '.hg', 'svn', 'authors');
  return {
    svn: url && (isSubversion || /^svn[+:]/.test(url)) ? { url } : undefined,
    authorsFile: fs.existsSync(authors) ? authors : undefined,
  };
}

/** Mercurial reads further ignore files that its settings name. */
export function setHgIgnores(root: string, lines: Bytes[]): void {
  const [hgrc, file] = ['hgrc', 'revbridge/ignore'].map((name) => path.join(root, '.hg', name));
  if (lines.length === 0 && !fs.existsSync(file)) return;
  writeSection(file, lines);
  if (!unlessMissing(() => fs.readFileSync(hgrc, 'latin1'))?.includes('ignore.revbridge'))
    fs.appendFileSync(hgrc, '\n[ui]\nignore.revbridge = .hg/revbridge/ignore\n');
}
