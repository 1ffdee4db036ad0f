// `authors.setSvnAuthor`: a second request, after the commit, changes the revision's svn:author.
import { fromText } from '../../base/bytes.js';
import { parseAuthor } from '../../clone/settings/authors-file.js';
import type { Head } from '../../clone/state/head.js';
import { setUncredited } from '../../clone/state/transitions.js';
import { authorOf, NO_AUTHOR } from '../../clone/translate/stamp.js';
import type { Revision } from '../../svn/editor.js';
import { ServerError } from '../../svn/errors.js';
import type { CommitId } from '../../vcs/commit.js';
import type { Link } from './link.js';

/** The user whom a commit's author is, if the settings ask for that: by the authors file, or as an import names them. */
export function svnAuthorFor({ workspace, importer }: Link, author: string): string | undefined {
  if (!workspace.settings.authors?.setSvnAuthor) return undefined;
  const name = parseAuthor(author)?.name ?? '';
  const imported = authorOf(new Map([['svn:author', fromText(name)]]), workspace.state.head.uuid, importer.authors);
  return importer.authors.usernameFor(author) ?? (imported === author && name !== NO_AUTHOR ? name : undefined);
}

/** The svn:author of the revision that a commit had, before a restored server lost it. */
export function lostAuthorOf({ loss }: Head, id: CommitId): string | undefined {
  return loss?.commits.find(({ commit, isCopy }) => commit === id && !isCopy)?.svnAuthor;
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
