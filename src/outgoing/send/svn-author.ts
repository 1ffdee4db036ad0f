// `authors.setSvnAuthor`: a second request, after the commit, changes the revision's svn:author.
import { fromText } from '../../base/bytes.js';
import { setUncredited } from '../../clone/state/transitions.js';
import type { Revision } from '../../svn/editor.js';
import { ServerError } from '../../svn/errors.js';
import type { Link } from './link.js';

/** The user whom a commit's author is, if the settings ask for that. */
export function svnAuthorFor({ workspace, importer }: Link, author: string): string | undefined {
  return workspace.settings.authors?.setSvnAuthor ? importer.authors.usernameFor(author) : undefined;
}

export async function setSvnAuthor({ server }: Link, revision: Revision, username: string): Promise<void> {
  try {
    await server.session.setRevisionProp(revision, 'svn:author', fromText(username));
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    server.context.reporter.warn(`r${revision} keeps the bridge's account as its author: ${error.message}`);
  }
}

/** Makes up for the requests that a cut has kept from the server. */
export async function finishSvnAuthors(link: Link): Promise<void> {
  const { state, access } = link.workspace;
  for (const { revision, svnAuthor } of access === 'write' ? (state.head.uncredited ?? []) : []) {
    await link.server.persist(() => setSvnAuthor(link, revision, svnAuthor));
    setUncredited(state.head, state.head.uncredited?.slice(1) ?? []);
  }
}
