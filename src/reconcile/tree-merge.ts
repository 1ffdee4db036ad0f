// Where a conflict is decided. The first half of a kind is what Subversion did, the second what was done locally.
import type { Bytes } from '../base/bytes.js';
import { isWithin, joinPath } from '../base/paths.js';
import type { FileMode } from '../objects/tree-object.js';
import {
  asDir,
  asFile,
  changedNames,
  diffTrees,
  directoryOf,
  type DirNode,
  EMPTY_DIR,
  type FileNode,
  fileOf,
  isSame,
  type TreeNode,
} from '../objects/trees/tree.js';
import type { Loss, OverlapRules, Sides, SvnView } from './sides.js';
import { settleText } from './text-merge.js';

type Node = TreeNode | undefined;

/** Decides every conflict: which version stays at its path. The other is a `Loss`, which `found.ts` puts aside. */
export class TreeMerge {
  readonly losses: Loss[] = [];

  constructor(
    private readonly view: SvnView,
    private readonly overlaps: OverlapRules,
    /** Two versions of a file in there may be different losers that took one name, so each is kept whole. */
    private readonly foundDir: Bytes,
    /** Whether a directory that is gone locally only lost its files, and was not itself deleted. */
    private readonly outlivesItsFiles: (path: Bytes) => boolean,
  ) {}

  directories(path: Bytes, { base, svn, local }: Sides<DirNode | undefined>): DirNode {
    const entries = new Map((svn ?? EMPTY_DIR).entries());
    for (const name of changedNames(base, local)) {
      const [before, theirs, ours] = [base, svn, local].map((dir) => dir?.entries().get(name));
      const merged = this.nodes(joinPath(path, name), { base: before, svn: theirs, local: ours });
      if (merged && asDir(merged)?.entries().size !== 0) entries.set(name, merged);
      else entries.delete(name);
    }
    return directoryOf(entries);
  }

  private nodes(path: Bytes, sides: Sides<Node>): Node {
    const { base, svn, local } = sides;
    if (isSame(base, local) || isSame(svn, local)) return svn;
    if (isSame(base, svn)) return local;
    if (svn?.kind === 'file' && local?.kind === 'file') return this.files(path, asFile(base), svn, local);
    if (this.isDirectoryOnBothSides(path, sides))
      return this.directories(path, { base: asDir(base), svn: asDir(svn), local: asDir(local) });
    if (!local && base?.kind === 'file' && svn?.kind === 'file' && this.overlaps.isLocked?.(path))
      return this.lose('edit/delete', path, 'svn', base, svn);
    // A side that only deleted things has nothing to lose.
    if (!hasNewWork(base, local))
      return svn?.kind === base?.kind && svn ? this.lose('edit/delete', path, 'local', svn, undefined) : svn;
    if (!hasNewWork(base, svn))
      return local?.kind === base?.kind && local ? this.lose('delete/edit', path, 'svn', local, undefined) : local;
    return this.lose('file/directory', path, 'svn', local!, svn);
  }

  private isDirectoryOnBothSides(path: Bytes, { base, svn, local }: Sides<Node>): boolean {
    const wasDirectory = base?.kind === 'directory';
    const inSvn = svn
      ? svn.kind === 'directory'
      : wasDirectory && (this.view.hasDirectory(path) || !hasNewWork(base, local));
    const inLocal = local
      ? local.kind === 'directory'
      : wasDirectory && (this.outlivesItsFiles(path) || !hasNewWork(base, svn) || this.hasLockedEdit(path, base, svn));
    return inSvn && inLocal;
  }

  private hasLockedEdit(path: Bytes, base: Node, svn: Node): boolean {
    return [...diffTrees(base, svn, path)].some((change) => change.after && this.overlaps.isLocked?.(change.path));
  }

  private files(path: Bytes, base: FileNode | undefined, svn: FileNode, local: FileNode): Node {
    const isPlain = [base, svn, local].every((file) => file?.mode !== 'symlink');
    if (!base) {
      if (isPlain && svn.id === local.id) return { ...svn, mode: 'executable' };
      return this.lose('add/add', path, 'svn', local, svn);
    }
    const mode: FileMode = svn.mode === base.mode ? local.mode : svn.mode;
    if (isPlain && (local.id === base.id || local.id === svn.id)) return { ...svn, mode };
    if (isPlain && svn.id === base.id) return { ...local, mode };
    const isLocked = this.overlaps.isLocked?.(path);
    const prefer = isLocked ? 'svn' : this.overlaps.prefer;
    const merged =
      isPlain && !this.view.isBinary(path) && !isWithin(path, this.foundDir)
        ? settleText({ base: base.content(), svn: svn.content(), local: local.content() }, prefer)
        : undefined;
    if (merged?.isClean) return fileOf(merged.text, mode);
    const byLine = merged !== undefined && !isLocked && !this.overlaps.isWhole(path);
    const loser = prefer === 'svn' ? local : svn;
    this.losses.push({ kind: 'edit/edit', path, kept: prefer, loser, base: base.id, byLine });
    const winner = { svn, local }[prefer];
    if (byLine) return fileOf(merged.text, mode);
    return isPlain ? { ...winner, mode } : winner;
  }

  private lose(kind: Loss['kind'], path: Bytes, kept: Loss['kept'], loser: TreeNode, winner: Node): Node {
    this.losses.push({ kind, path, kept, loser });
    return winner;
  }
}

/** Whether a side added or edited anything. */
function hasNewWork(base: Node, side: Node): boolean {
  for (const change of diffTrees(base, side)) if (change.after) return true;
  return false;
}
