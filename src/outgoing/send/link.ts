import type { Bytes } from '../../base/bytes.js';
import type { Server } from '../../clone/connect/server.js';
import type { AuthorOptions } from '../../clone/translate/stamp.js';
import type { Workspace } from '../../clone/workspace.js';
import type { ObjectId } from '../../objects/object.js';
import type { CopySource, Revision } from '../../svn/editor.js';
import type { CommitProducer, Session } from '../../svn/session.js';

/** What sending needs of the import, which reads back each revision that is sent. */
interface Readback {
  /** The revisions that came in and that this clone sent, by token. */
  readonly landed: ReadonlyMap<string, Revision>;
  /** The tokens of this run's revisions that carry no commit. */
  readonly expected: Set<string>;
  readonly access: { hiddenIn(session: Session, path: Bytes): Promise<Bytes[]> };
  /** Throws if the clone's seed has a branch or tag otherwise than the server. */
  readonly seed: { assertSound(session: Session, place: CopySource): Promise<void> };
  readonly authors: AuthorOptions & { usernameFor(author: string): string | undefined };
  /** The tree that a commit would give a branch or tag, without externals. */
  treeAfter(path: Bytes, produce: CommitProducer): Promise<ObjectId | undefined>;
  fromServer(server: Server, last?: Revision): Promise<void>;
}

/** A clone with its server. */
export interface Connected {
  workspace: Workspace;
  server: Server;
}

export interface Link extends Connected {
  /** The connection that makes the revisions. Behind a gate, it may have the pusher's own login. */
  committer: Server;
  /** Behind a gate, the account of the person whom the Git server has let in. */
  pusher?: string;
  importer: Readback;
}
