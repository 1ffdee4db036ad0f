// The versions of a file that took part in a conflict.
import {
  contentOf,
  EMPTY_CONTENT,
  looksBinary,
  MEMORY_LIMIT,
  readAll,
  type Content,
} from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import { realTreeOf } from '../../clone/graph.js';
import type { Workspace } from '../../clone/workspace.js';
import { asFile, fileOf, nodeAt, type DirNode } from '../../objects/trees/tree.js';
import { markText } from '../../reconcile/text-merge.js';
import type { CommitId } from '../../vcs/commit.js';
import { MARKER_LABELS, type HandMerge } from '../../vcs/hand-merge.js';
import { commitOf, recordOf, type ConflictReport } from './conflicts.js';
import { inEndingsOf } from './settle.js';

/** The tree of the revision that made a conflict, and the text that both sides began with where there was one. */
export function pastOf(workspace: Workspace, conflict: ConflictReport): { asMade: DirNode; base?: Content } {
  const { history, ancestry } = workspace;
  const { base, path, kind } = recordOf(workspace, conflict);
  const made = history.readCommit(commitOf(workspace, conflict)!);
  const asMade = realTreeOf(workspace, made.id);
  const recorded = base ? history.objects.find(base) : undefined;
  if (kind !== 'edit/edit' || recorded?.type === 'blob')
    return { asMade, base: recorded && (history.objects.lfs?.resolve(recorded.content) ?? recorded.content) };
  // Another clone, or a release that recorded no base, made the conflict.
  const [svn, local] = made.parents;
  const shared = local ? ancestry.diverge(local, [svn]).bases.at(0) : before(workspace, conflict);
  return { asMade, base: asFile(nodeAt(realTreeOf(workspace, shared), path))?.content() };
}

/** The commit before Subversion's side of a conflict. */
function before(workspace: Workspace, conflict: ConflictReport): CommitId | undefined {
  const clashing = commitOf(workspace, { ...conflict, revision: conflict.svnRevision });
  return clashing && workspace.history.readCommit(clashing).parents.at(0);
}

export function handMergeOf(workspace: Workspace, tree: DirNode, conflict: ConflictReport): HandMerge {
  const { path, found: copy, kept } = recordOf(workspace, conflict);
  const [current, found] = [path, copy].map((each) => asFile(nodeAt(tree, each)));
  if (!current || !found || current.mode === 'symlink' || found.mode === 'symlink')
    throw new BridgeError(
      'usage',
      `${conflict.path} (${conflict.kind}) does not have two versions of a file to merge.`,
      'Settle it with --keep current or --keep found.',
    );
  const { base = EMPTY_CONTENT } = pastOf(workspace, conflict);
  const isText = [current, found].every((file) => file.content().size <= MEMORY_LIMIT && !looksBinary(file.content()));
  const other = isText && kept === 'svn' ? inEndingsOf(current.content(), found.content()) : found.content();
  const sides =
    kept === 'svn' ? { base, svn: current.content(), local: other } : { base, svn: other, local: current.content() };
  const text = markText(sides, MARKER_LABELS)?.text;
  const [shared, svn, local] = [sides.base, sides.svn, sides.local].map((content) => held(content, conflict));
  return { path, copy, base: shared, svn, local, marked: text ? fileOf(text, current.mode) : current };
}

/** A version in memory, so that it outlasts the open clone. */
function held(content: Content, { path }: ConflictReport): Content {
  if (content.size <= MEMORY_LIMIT) return contentOf(readAll(content));
  throw new BridgeError(
    'usage',
    `${path} is over 16 MiB, too large to merge here.`,
    'Combine the two files yourself, and use --keep current.',
  );
}
