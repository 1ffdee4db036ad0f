// Files that a matching commit has and Subversion lacks. To a merge they would look deleted in Subversion, so the person
// chooses: they are sent before the join, or the join removes them.
import type { Bytes } from '../../base/bytes.js';
import { fromBuffer, toText } from '../../base/bytes.js';
import { MEMORY_LIMIT, readAll } from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import { nameOf, parentOf } from '../../base/paths.js';
import type { Line } from '../../clone/state/line.js';
import { NEW_DIR } from '../../clone/state/svn-node.js';
import type { Workspace } from '../../clone/workspace.js';
import type { FileNode } from '../../objects/trees/tree.js';
import { diffTrees, isSame, nodeAt } from '../../objects/trees/tree.js';
import type { CommitId } from '../../vcs/commit.js';
import { isArtefact } from './contents.js';
import type { Match, OwnHistory } from './matcher.js';

export interface MissingFiles {
  /** The branch, from the repository root. */
  path: Bytes;
  commit: CommitId;
  files: Bytes[];
  /** Those of them that later commits have changed. */
  changed: Bytes[];
}

const MOST_NAMED = 10;

export function missingFilesOf(
  converted: Workspace,
  { history }: OwnHistory,
  line: Line,
  { match, head }: { match: Match; head: CommitId },
): MissingFiles {
  const { state, rules } = converted;
  const [ours, newest] = [history.treeOf(match.commit), history.treeOf(head)];
  const [then, now] = [match.converted, line.commit].map((commit) => converted.history.treeOf(commit));
  const ignores = new Set(rules.ignoresIn(rules.counted(state.nodes, state.directoryOf(line) ?? NEW_DIR, 'ignores')));
  // Such a file can go unasked, since svn:ignore takes its place.
  const repeatsSvnIgnore = (path: Bytes, file: FileNode): boolean =>
    nameOf(path) === '.gitignore' &&
    file.content().size <= MEMORY_LIMIT &&
    fromBuffer(readAll(file.content()))
      .split(/\r?\n/)
      .filter((row) => /^[^#]/.test(row))
      .every((row) =>
        [true, false].some((isDeep) =>
          ignores.has(rules.target.ignoreLine(parentOf(path), row.replace(/^\//, ''), { isDeep })),
        ),
      );
  const isChanged = (path: Bytes): boolean => !isSame(nodeAt(ours, path), nodeAt(newest, path));
  const files = Array.from(diffTrees(then, ours)).flatMap(({ path, before, after }) => {
    if (before || !after || nodeAt(now, path) || !nodeAt(newest, path)) return [];
    return isArtefact(nameOf(path), after, rules.placeholder) || (repeatsSvnIgnore(path, after) && !isChanged(path))
      ? []
      : [path];
  });
  return { path: line.path, commit: match.commit, files, changed: files.filter(isChanged) };
}

export function assertChosen(missing: MissingFiles[], choice: 'send' | 'remove' | undefined): void {
  const named = (pick: (each: MissingFiles) => Bytes[]): string[] => {
    const all = missing.flatMap((each) => pick(each).map((file) => `  /${toText(each.path)}: ${toText(file)}`));
    return all.length > MOST_NAMED ? [...all.slice(0, MOST_NAMED), `  and ${all.length - MOST_NAMED} more`] : all;
  };
  const [all, changed] = [named(({ files }) => files), named((each) => each.changed)];
  if (choice === undefined && all.length > 0)
    throw new BridgeError(
      'usage',
      ['Your commits have files that Subversion lacks. Nothing was changed.', ...all].join('\n'),
      'Add `--missing send` to add them to Subversion, or `--missing remove` to delete them from your branch; ' +
        'an ignore file then ignores nothing. To keep them in your repository alone, use `revbridge publish` and do not join.',
    );
  if (choice === 'remove' && changed.length > 0)
    throw new BridgeError(
      'usage',
      ['Commits that are yet to be sent change files that would be removed. Nothing was changed.', ...changed].join(
        '\n',
      ),
      'Use `--missing send`, or delete these files in a commit first.',
    );
}
