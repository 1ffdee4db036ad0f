import type { Bytes } from '../base/bytes.js';
import { externalsFileOf, readExternals, type Externals } from '../objects/trees/externals-file.js';
import type { FileNode, TreeNode } from '../objects/trees/tree.js';
import type { Loss, Sides } from './sides.js';

/**
 * Merges the externals file directory by directory, each as if it were a file of its own. A side that loses anywhere
 * has its whole file kept.
 */
export function mergeExternals(
  name: Bytes,
  files: Sides<TreeNode | undefined>,
  prefer: Loss['kept'],
): { file?: FileNode; losses: Loss[] } {
  const [base, svn, local] = [files.base, files.svn, files.local].map((file) => readExternals(file, name));
  const merged: Externals = new Map();
  const losses = new Map<Loss['kept'], Loss>();
  for (const dir of new Set([...svn.keys(), ...local.keys()])) {
    const before = base.get(dir);
    const theirs = svn.get(dir);
    const ours = local.get(dir);
    let kept: Loss['kept'] = ours === before ? 'svn' : 'local';
    if (ours !== before && theirs !== before && ours !== theirs) {
      const kind = !before ? 'add/add' : !theirs ? 'delete/edit' : !ours ? 'edit/delete' : 'edit/edit';
      kept = kind === 'edit/edit' ? prefer : kind === 'edit/delete' ? 'local' : 'svn';
      if (!losses.has(kept))
        losses.set(kept, { kind, path: name, kept, loser: (kept === 'svn' ? files.local : files.svn)! });
    }
    const value = kept === 'svn' ? theirs : ours;
    if (value) merged.set(dir, value);
  }
  return { file: externalsFileOf(merged), losses: [...losses.values()] };
}
