import { toText, type Bytes } from '../../base/bytes.js';
import { lastResultOf } from '../../base/collections.js';
import type { Context } from '../../base/context.js';
import { joinPath } from '../../base/paths.js';
import { shellWord } from '../../base/programs/shell-word.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { realTreeOf } from '../../clone/graph.js';
import { keptDeletion, type ConflictKind, type ConflictRecord } from '../../clone/state/conflict-record.js';
import { Workspace } from '../../clone/workspace.js';
import { diffTrees, nodeAt, type DirNode } from '../../objects/trees/tree.js';
import { loserIn } from '../../reconcile/found.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitId } from '../../vcs/commit.js';
import { compareFiles, type FileComparison } from './comparison.js';

export interface ConflictReport {
  kind: ConflictKind;
  /** The local branch. */
  branch: string;
  /** Paths are from the branch root. */
  path: string;
  found: string;
  kept: 'svn' | 'local';
  /** Whether only the overlapping lines were settled, and not the whole file. */
  byLine: boolean;
  /** The revision that settled it; null in a dry run. */
  revision: number | null;
  date: string | null;
  /** Whether the copy still exists. */
  open: boolean;
  /** The newest local commit that took part. */
  commit: string;
  localAuthor: string;
  localDate: string;
  /** The revision that the local change clashed with. */
  svnRevision: number;
  svnAuthor: string;
  svnDate: string;
}

/** A conflict with all that a person needs to settle it. */
export interface ConflictDetails extends ConflictReport {
  /** What happened, in a sentence. */
  story: string;
  /** The version that stayed against the one in the found directory, as they were when the conflict was made. */
  files: FileComparison[];
  /** How many more files a directory has. */
  moreFiles: number;
  commands: { keepCurrent: string; keepFound: string; merge?: string };
}

interface RecordedConflict {
  report: ConflictReport;
  record: ConflictRecord;
}

const MOST_COMPARED = 25;
const STORIES: Record<ConflictKind, string> = {
  'edit/edit': 'Both sides changed the same part of it.',
  'add/add': 'Both sides added it, with different contents.',
  'delete/edit': 'It was deleted in Subversion and changed locally.',
  'edit/delete': 'It was changed in Subversion and deleted locally.',
  'file/directory': 'It is a file on one side and a directory on the other.',
};

export function storyOf({ kind, kept, revision, byLine }: ConflictReport): string {
  const winner = kept === 'svn' ? "Subversion's" : 'The local';
  const loser = kept === 'svn' ? 'the local' : "Subversion's";
  const stayed = revision === null ? 'would stay' : 'stayed';
  const outcome = keptDeletion({ kind, kept })
    ? `It ${stayed} deleted`
    : byLine
      ? `${winner} lines ${stayed} where they overlap, with all other edits of both sides`
      : `${winner} version ${stayed}`;
  return `${STORIES[kind]} ${outcome}, and ${loser} version ${revision === null ? 'would be' : 'was'} put aside.`;
}

export function conflicts(
  clone: CloneRef,
  options: { all?: boolean; after?: number },
  context: Context,
): Promise<ConflictDetails[]> {
  return Workspace.use(clone, 'read', context, async (workspace) => {
    const { heads } = await workspace.localHeads();
    const treeOf = lastResultOf((commit: CommitId | undefined) => realTreeOf(workspace, commit));
    return recordedConflicts(workspace, (options.after ?? -1) + 1, heads)
      .filter(({ report }) => options.all || report.open)
      .map((conflict) => detailsOf(workspace, conflict, treeOf(commitOf(workspace, conflict.report))));
  });
}

/** The commit for the revision that made a conflict. */
export function commitOf({ state }: Workspace, { revision, branch }: ConflictReport): CommitId | undefined {
  for (const entry of state.entriesFrom(revision!)) {
    if (entry.revision > revision!) break;
    if (toText(state.localName(state.head.lines[entry.line])) === branch) return entry.commit;
  }
  return undefined;
}

/** All that the state holds about a conflict. */
export function recordOf({ state }: Workspace, { revision, branch, found }: ConflictReport): ConflictRecord {
  for (const record of state.conflicts(revision!))
    if (toText(record.found) === found && toText(state.localName(state.head.lines[record.line])) === branch)
      return record;
  throw new Error(`r${revision} has no conflict at ${found}`);
}

function detailsOf(workspace: Workspace, { report, record }: RecordedConflict, tree: DirNode): ConflictDetails {
  const changes = [...diffTrees(nodeAt(tree, record.path), loserIn(tree, record), record.path)];
  const branch =
    report.branch === toText(workspace.state.head.mainBranch) ? '' : ` --branch=${shellWord(report.branch)}`;
  const command = (how: string): string =>
    `revbridge resolve ${shellWord(report.found.replace(/^-/, './-'))}${branch} ${how}`;
  const merge = report.byLine && workspace.target.workingTree ? { merge: command('--merge') } : {};
  return {
    ...report,
    story: storyOf(report),
    files: changes.slice(0, MOST_COMPARED).map(compareFiles),
    moreFiles: Math.max(0, changes.length - MOST_COMPARED),
    commands: { keepCurrent: command('--keep current'), keepFound: command('--keep found'), ...merge },
  };
}

/** The conflicts from a revision on, oldest first. One whose copy a local head has deleted counts as settled. */
export function conflictsIn(workspace: Workspace, from = 0, heads?: Map<Bytes, CommitId>): ConflictReport[] {
  return recordedConflicts(workspace, from, heads).map(({ report }) => report);
}

function recordedConflicts(workspace: Workspace, from: Revision, heads?: Map<Bytes, CommitId>): RecordedConflict[] {
  const { state } = workspace;
  const treeOf = lastResultOf((commit: CommitId) => workspace.history.treeOf(commit));
  const records = [...state.conflicts(from)];
  // A name in the found directory may be used again once it is free; the copy there is then the later conflict's.
  const latest = new Map(records.map((record) => [`${record.line} ${record.found}`, record]));
  const root = state.rootAt(state.head.revision);
  return records.map((record) => {
    const line = state.presentLine(record.line);
    const exists = line.alive && state.nodes.nodeAt(root, joinPath(line.path, record.found)) !== undefined;
    const report = reportOf(workspace, record, {
      open: exists && latest.get(`${record.line} ${record.found}`) === record,
    });
    const head = report.open ? heads?.get(state.localName(line)) : undefined;
    const made = head && !nodeAt(treeOf(head), record.found) ? commitOf(workspace, report) : undefined;
    return { record, report: made && workspace.ancestry.reaches([head!], made) ? { ...report, open: false } : report };
  });
}

export function reportOf(
  workspace: Workspace,
  record: Omit<ConflictRecord, 'revision' | 'date'> & Partial<ConflictRecord>,
  { open }: { open: boolean },
): ConflictReport {
  const { kind, kept, revision = null, date = null, commit, svnRevision } = record;
  const branch = toText(workspace.state.localName(workspace.state.head.lines[record.line]));
  const [path, found, localAuthor, svnAuthor] = [record.path, record.found, record.localAuthor, record.svnAuthor].map(
    toText,
  );
  const [localDate, svnDate] = [record.localTime, record.svnTime].map((time) => new Date(time * 1000).toISOString());
  return {
    kind,
    branch,
    path,
    found,
    kept,
    byLine: record.byLine ?? false,
    revision,
    date,
    open,
    commit,
    localAuthor,
    localDate,
    svnRevision,
    svnAuthor,
    svnDate,
  };
}
