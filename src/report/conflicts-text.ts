import type { ConflictReport } from '../bridge/conflicts.js';
import { count, printable } from './text.js';

const STORIES: Record<ConflictReport['kind'], string> = {
  'edit/edit':
    "Both sides changed it, and the changes could not be merged. The local version stayed; Subversion's is in",
  'add/add': "Both sides added it, with different contents. Subversion's version stayed; the local one is in",
  'delete/edit': 'It was deleted in Subversion and changed locally. It stays deleted; the local version is in',
  'edit/delete': "It was changed in Subversion and deleted locally. It stays deleted; Subversion's version is in",
  'file/directory': "It is a file on one side and a directory on the other. Subversion's stayed; the local one is in",
};

export function conflictText({ kind, branch, path, found, revision, open }: ConflictReport): string {
  const where = [branch, ...(revision === null ? [] : [`r${revision}`]), ...(open ? [] : ['settled'])].join(', ');
  return `${printable(`${path}: ${kind} (${where})`)}\n  ${STORIES[kind]} ${printable(found)}`;
}

export function conflictsText(conflicts: ConflictReport[]): string {
  const open = conflicts.filter((conflict) => conflict.open).length;
  const summary =
    open === 0
      ? 'No open conflicts.'
      : `${count(open, 'open conflict')}. To settle one, take what you need from its copy, delete the copy, and sync.`;
  return [...conflicts.map(conflictText), summary].join('\n');
}
