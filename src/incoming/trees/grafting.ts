import type { Bytes } from '../../base/bytes.js';
import type { SvnDir } from '../../clone/state/svn-node.js';
import type { Props, Revision } from '../../svn/editor.js';
import type { DraftDir } from '../texts/draft.js';
import type { RevisionEdit } from '../texts/revision-edit.js';
import type { Freezer } from './freezer.js';

/** Writes externals into history, in two steps, since only the first may wait. */
export interface Grafting {
  /** Gets all that a directory's commit needs. `edit` is given if the revision is still coming in. */
  gather(draft: DraftDir, at: { revision: Revision; props: Props; edit?: RevisionEdit }): Promise<void>;
  /** The frozen directory, now with a tree for its commit: see `commitTreeOf`. */
  graft(dir: SvnDir, at: { path: Bytes; revision: Revision }, freezer: Freezer): SvnDir;
}
