import type { Bytes } from '../base/bytes.js';
import { joinPath, relativeTo, splitPath } from '../base/paths.js';
import type { CopySource, DirectoryBaton, Revision } from '../svn/editor.js';
import type { CommitProducer } from '../svn/session.js';
import { sendFile, type FileSurroundings } from './file-change.js';
import type { DirPlan, FilePlan } from './plan.js';

export interface Outgoing extends FileSurroundings {
  /** The editor's root and the branch root, from the repository root. */
  project: Bytes;
  branch: Bytes;
  /** The revision that `view` shows. */
  base: Revision;
  plan: DirPlan;
}

/** Describes a planned revision to a commit editor. */
export function producerOf(outgoing: Outgoing): CommitProducer {
  const { project, branch, base, plan } = outgoing;
  const sourceOf = ({ basis }: DirPlan | FilePlan): CopySource | undefined =>
    basis === undefined ? undefined : { path: joinPath(branch, basis), revision: base };
  return async (editor, pace) => {
    const send = async (baton: DirectoryBaton, directory: DirPlan): Promise<void> => {
      for (const [name, value] of directory.props) baton.setProp(name, value);
      for (const [name, child] of directory.children) {
        if (child.kind === 'delete' || child.action === 'replace') baton.deleteEntry(name, base);
        if (child.kind === 'directory')
          await send(
            child.action === 'open' ? baton.openDirectory(name, base) : baton.addDirectory(name, sourceOf(child)),
            child,
          );
        if (child.kind === 'file')
          await sendFile(
            child.action === 'open' ? baton.openFile(name, base) : baton.addFile(name, sourceOf(child)),
            child,
            outgoing,
            pace,
          );
        await pace();
      }
      baton.close();
    };
    const above = [editor.openRoot(base)];
    for (const name of splitPath(relativeTo(branch, project))) above.push(above.at(-1)!.openDirectory(name, base));
    const root = above.pop()!;
    // Subversion accepts a stale base as long as the paths differ. Changing a property of the root makes it refuse one,
    // and makes even an empty revision touch the branch. Deleting an absent property does that and leaves no trace.
    root.setProp('revbridge:touch', undefined);
    await send(root, plan);
    for (const baton of above.reverse()) baton.close();
    editor.close();
  };
}

/** Describes the making of a branch or tag. `path` is from the editor's root, and its first `existing` names are there. */
export function copyProducer(path: Bytes, existing: number, from: CopySource, base: Revision): CommitProducer {
  return (editor, pace) => {
    const open = [editor.openRoot(base)];
    for (const [index, name] of splitPath(path).entries()) {
      const parent = open.at(-1)!;
      open.push(
        index < existing
          ? parent.openDirectory(name, base)
          : parent.addDirectory(name, index === splitPath(path).length - 1 ? from : undefined),
      );
    }
    for (const baton of open.reverse()) baton.close();
    editor.close();
    return pace();
  };
}
