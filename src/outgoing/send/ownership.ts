// Whose revisions a branch has. This guards a colleague's work against a forced push; Subversion's rules decide what is allowed.
import { fromText, toText } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import type { Line } from '../../clone/state/line.js';
import { bridgePropsIn } from '../../identity/identity.js';
import type { Props, Revision } from '../../svn/editor.js';
import { committerOf } from '../../vcs/git/commit-object.js';
import type { Link } from './link.js';

class Abandoned extends Error {}

/**
 * The first revision of a branch's present life that is not the pusher's own: another account made it, or it stands for a
 * commit with another committer, as where people share an account. `pusher` is `Name <address>`.
 */
export async function foreignRevisionOf(link: Link, line: Line, pusher = ''): Promise<Revision | undefined> {
  const { workspace, server, committer, importer } = link;
  const address = /<(.*)>/.exec(pusher)?.[1].toLowerCase();
  const isByAccount = (props: Props): boolean => {
    const author = authorOf(props);
    return author === committer.account || (author !== undefined && author === importer.authors.usernameFor(pusher));
  };
  const isByPusher = (props: Props): boolean => {
    const { commit } = bridgePropsIn(props).sent ?? {};
    if (commit === undefined || !workspace.history.hasCommit(commit)) return commit === undefined;
    return toText(committerOf(workspace.history.readCommit(commit).raw) ?? '').toLowerCase() === address;
  };

  if (committer.account === undefined) await logIn(link);
  const mapped = [...workspace.state.entriesFrom(line.since)].filter((entry) => entry.line === line.id);
  for (const revision of new Set([line.since, ...mapped.map((entry) => entry.revision), line.revision])) {
    const props = await server.persist(() => server.session.revisionProps(revision));
    // Where a gate has the pusher's own login, the server's word is enough.
    const isOwn =
      committer === server ? isByAccount(props) && isByPusher(props) : authorOf(props) === committer.account;
    if (!isOwn) return revision;
  }
  return undefined;
}

function authorOf(props: Props): string | undefined {
  const author = props.get('svn:author');
  return author === undefined ? undefined : toText(author);
}

/** A server that anyone may read asks for a login only when a commit begins. */
async function logIn({ committer }: Link): Promise<void> {
  const props = new Map([['svn:log', fromText('Log in')]]);
  try {
    await committer.persist(() => committer.session.commit({ props }, () => Promise.reject(new Abandoned())));
  } catch (error) {
    if (!(error instanceof Abandoned) && !hasCode(error, 'refused')) throw error;
  }
}
