import os from 'node:os';
import { toText, type Bytes } from '../../base/bytes.js';
import { digestOf } from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import { joinPath, nameOf } from '../../base/paths.js';
import { splitShared } from '../../clone/translate/generated-lines.js';
import { TreeRules } from '../../clone/translate/tree-rules.js';
import { ATTRIBUTES_FILE } from '../../objects/trees/attributes.js';
import { diffTrees, isPlain } from '../../objects/trees/tree.js';
import { readWhole } from '../../svn/reading.js';
import type { Session } from '../../svn/session.js';
import type { KnownCommit } from '../../vcs/commit.js';
import type { History } from '../../vcs/history.js';

/** Throws if the newest commit has generated lines that the settings would not make. A rebuild would add a commit without them. */
export async function assertLinesExplained(
  known: KnownCommit[],
  history: History,
  rules: TreeRules,
  session: Session,
): Promise<void> {
  const newest = known.reduce<KnownCommit | undefined>((a, b) => (a && a.revision > b.revision ? a : b), undefined);
  // Only git-svn names a place by its URL.
  if (!newest || newest.place.includes('://')) return;
  for (const { path, after } of diffTrees(undefined, history.treeOf(newest.commit))) {
    const isShared = [ATTRIBUTES_FILE, rules.target.ignoreFile].includes(nameOf(path)) && isPlain(after!);
    const lines = isShared ? splitShared(after!.content())?.lines : undefined;
    const flags = lines && missingFlags(nameOf(path), lines, rules);
    if (!flags) continue;
    const place = joinPath(newest.place, path);
    const isFile = (await session.kindOf(place, newest.revision)) === 'file';
    const theirs = isFile ? await readWhole(session, place, newest.revision, os.tmpdir()) : undefined;
    if (theirs?.md5 === digestOf('md5', after!.content())) continue;
    throw new BridgeError(
      'settings',
      `${toText(path)} has generated lines, so the commits were made with ${flags}. Nothing was changed.`,
      'Run it again with the translation options, or the --config, that they were made with.',
    );
  }
}

function missingFlags(name: Bytes, lines: Bytes[], { attributes, sharedFiles }: TreeRules): string | undefined {
  if (name !== ATTRIBUTES_FILE) return sharedFiles.includes(name) ? undefined : '--add-ignores';
  if (lines.some((line) => line.includes(' filter=lfs ')))
    return attributes?.usesLfs ? undefined : '--lfs or --lfs-over';
  return attributes ? undefined : '--attributes';
}
