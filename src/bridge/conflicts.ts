import { toText } from '../base/bytes.js';
import { joinPath } from '../base/paths.js';
import type { ConflictKind, ConflictRecord } from '../state/conflict-record.js';
import type { Context } from './context.js';
import { Workspace, type CloneRef } from './workspace.js';

export interface ConflictReport {
  kind: ConflictKind;
  /** The local branch. */
  branch: string;
  /** Paths are from the branch root. */
  path: string;
  found: string;
  kept: 'svn' | 'local';
  /** The revision that settled it; null in a dry run. */
  revision: number | null;
  date: string | null;
  /** Whether the copy still exists. */
  open: boolean;
  /** The newest local commit that took part. */
  commit: string;
  localAuthor: string;
  /** The revision that the local change clashed with. */
  svnRevision: number;
  svnAuthor: string;
}

export function conflicts(clone: CloneRef, options: { all?: boolean }, context: Context): Promise<ConflictReport[]> {
  return Workspace.use(clone, 'read', context, (workspace) =>
    conflictsIn(workspace).filter((conflict) => options.all || conflict.open),
  );
}

/** The conflicts from a revision on, oldest first. */
export function conflictsIn(workspace: Workspace, from = 0): ConflictReport[] {
  const { state } = workspace;
  const records = [...state.conflicts(from)];
  // A name in the found directory may be used again once it is free; the copy there is then the later conflict's.
  const latest = new Map(records.map((record) => [`${record.line} ${record.found}`, record]));
  const root = state.rootAt(state.head.revision);
  return records.map((record) => {
    const line = state.presentLine(record.line);
    const exists = line.alive && state.nodes.nodeAt(root, joinPath(line.path, record.found)) !== undefined;
    return reportOf(workspace, record, exists && latest.get(`${record.line} ${record.found}`) === record);
  });
}

export function reportOf(
  workspace: Workspace,
  record: Omit<ConflictRecord, 'revision' | 'date'> & Partial<ConflictRecord>,
  open: boolean,
): ConflictReport {
  const { kind, kept, revision = null, date = null, commit, svnRevision } = record;
  const branch = toText(workspace.localName(workspace.state.head.lines[record.line]));
  const [path, found, localAuthor, svnAuthor] = [record.path, record.found, record.localAuthor, record.svnAuthor].map(
    toText,
  );
  return { kind, branch, path, found, kept, revision, date, open, commit, localAuthor, svnRevision, svnAuthor };
}
