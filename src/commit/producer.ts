import type { Bytes } from '../base/bytes.js';
import { splitPath } from '../base/paths.js';
import type { ObjectStore } from '../objects/store.js';
import type { DirectoryBaton, Revision } from '../svn/editor.js';
import type { CommitProducer } from '../svn/session.js';
import type { BranchView } from './branch-view.js';
import { sendFile } from './file-change.js';
import type { DirPlan } from './plan.js';

export interface Outgoing {
  /** The branch root, from the editor's root. */
  path: Bytes;
  /** The revision that `view` shows. */
  base: Revision;
  view: BranchView;
  plan: DirPlan;
}

/** Describes a planned revision to a commit editor. */
export function producerOf({ path, base, view, plan }: Outgoing, objects: ObjectStore): CommitProducer {
  return async (editor, pace) => {
    const send = async (baton: DirectoryBaton, directory: DirPlan): Promise<void> => {
      for (const [name, value] of directory.props) baton.setProp(name, value);
      for (const [name, child] of directory.children) {
        if (child.kind === 'delete' || child.action === 'replace') baton.deleteEntry(name, base);
        if (child.kind === 'directory') {
          await send(child.action === 'open' ? baton.openDirectory(name, base) : baton.addDirectory(name), child);
        } else if (child.kind === 'file') {
          await sendFile(
            child.action === 'open' ? baton.openFile(name, base) : baton.addFile(name),
            child,
            view,
            objects,
            pace,
          );
        }
        await pace();
      }
      baton.close();
    };
    const above = [editor.openRoot(base)];
    for (const name of splitPath(path)) above.push(above.at(-1)!.openDirectory(name, base));
    const root = above.pop()!;
    // Subversion accepts a stale base as long as the paths differ. Changing a property of the root makes it refuse one,
    // and makes even an empty revision touch the branch. Deleting an absent property does that and leaves no trace.
    root.setProp('revbridge:touch', undefined);
    await send(root, plan);
    for (const baton of above.reverse()) baton.close();
    editor.close();
  };
}
