// `svn blame -g`, from the clone's own commits.
import { diffArrays } from 'diff';
import fs from 'node:fs';
import type { Bytes } from '../../base/bytes.js';
import { looksBinary, MEMORY_LIMIT, readAll } from '../../base/content/content.js';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { below, statBelow } from '../../base/system/files.js';
import { decodeText, DEFAULT_ENCODING } from '../../base/text/encodings.js';
import type { Base } from '../../checkout/base.js';
import { committedForm, readKeywordRecord } from '../../checkout/keywords/record.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { Workspace } from '../../clone/workspace.js';
import { revisionWith } from '../../identity/identity.js';
import { isPointerText } from '../../objects/lfs-pointer.js';
import { asFile, nodeAt } from '../../objects/trees/tree.js';
import type { CommitId } from '../../vcs/commit.js';
import { atBase, innerPath } from './at-base.js';
import { authorAndDateOf, revisionsChanging } from './history.js';

export interface BlamedLine {
  line: number;
  /** Null for a line that is not in Subversion. */
  revision: number | null;
  /** Null for a line that is not committed. */
  commit: string | null;
  author: string;
  /** Set where the clone begins at that revision, so that the line may be older. Its author is then unknown. */
  orEarlier?: true;
  text: string;
}

const LONGEST_COMPARISON = 10_000;

/** Of the file as it is on the disk. A line that was merged has the revision that wrote it. */
export function blame(clone: CloneRef, given: string, context: Context): Promise<BlamedLine[]> {
  return atBase(clone, context, async (workspace, base) => {
    const { state, history } = workspace;
    const inner = innerPath(given);
    const content = asFile(nodeAt(history.treeOf(base.head), inner))?.content();
    if (!content)
      throw new BridgeError('not-found', `The commit that is checked out has no file ${given}.`, 'Check the path.');
    if (content.size > MEMORY_LIMIT || looksBinary(content) || isPointerText(content))
      throw new BridgeError(
        'usage',
        `${given} is binary, in Git LFS or over 16 MiB.`,
        'See `revbridge log` for its revisions.',
      );

    const committed = linesOf(readAll(content));
    const commits = await blameThroughCopies(workspace, base, inner, committed);
    const origins = new Map<CommitId | undefined, Omit<BlamedLine, 'line' | 'text'>>();
    for (const commit of new Set(commits)) {
      const revision = (state.birthOf(commit) ?? revisionWith(workspace, commit))?.revision;
      const { author } = authorAndDateOf(workspace, { revision: revision ?? -1, commit });
      const isSnapshot = state.head.start > 0 && revision === state.head.start;
      origins.set(commit, {
        revision: revision ?? null,
        commit,
        author,
        ...(isSnapshot && { author: '-', orEarlier: true }),
      });
    }
    origins.set(undefined, { revision: null, commit: null, author: '-' });

    const edited = await editedText(workspace, inner);
    const texts = edited ? linesOf(edited) : committed;
    const kept = commitsAfterEdit(commits, committed, texts);
    return texts.map((text, index) => ({ line: index + 1, ...origins.get(kept[index])!, text }));
  });
}

/** Git follows only renames, and Mercurial only copies from a commit's parent. Subversion knows each copy's source. */
async function blameThroughCopies(
  workspace: Workspace,
  base: Base,
  inner: Bytes,
  lines: string[],
): Promise<CommitId[]> {
  const { history } = workspace;
  let commits = await history.blame(base.head, inner);
  for (const { entry, copiedFrom } of revisionsChanging(workspace, base, inner)) {
    if (!copiedFrom || !commits.includes(entry.commit)) continue;
    const { commit } = copiedFrom.entry;
    const source = asFile(nodeAt(history.treeOf(commit), copiedFrom.inner))?.content();
    if (!source || source.size > MEMORY_LIMIT) break;
    const older = commitsAfterEdit(await history.blame(commit, copiedFrom.inner), linesOf(readAll(source)), lines);
    commits = commits.map((each, index) => (each === entry.commit ? (older[index] ?? each) : each));
  }
  return commits;
}

function linesOf(text: Buffer): string[] {
  const lines = decodeText(text, DEFAULT_ENCODING).split(/\r?\n/);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

/** As it would be committed. Undefined for a file without uncommitted edits. */
async function editedText({ target, history }: Workspace, inner: Bytes): Promise<Buffer | undefined> {
  const tree = target.workingTree;
  const stat = tree && (await tree.changedFiles()).has(inner) ? statBelow(tree.root, inner) : undefined;
  if (!tree || !stat?.isFile() || stat.size > MEMORY_LIMIT) return undefined;
  const expanded = readKeywordRecord(tree.stateDir).files.get(inner);
  return committedForm(fs.readFileSync(below(tree.root, inner)), expanded, (id) => readAll(history.objects.read(id)));
}

function commitsAfterEdit(commits: CommitId[], before: string[], after: string[]): (CommitId | undefined)[] {
  let at = 0;
  return (diffArrays(before, after, { timeout: LONGEST_COMPARISON }) ?? []).flatMap(({ added, removed, count }) => {
    if (added) return Array<undefined>(count).fill(undefined);
    const passed = commits.slice(at, (at += count));
    return removed ? [] : passed;
  });
}
