// Subversion's branches and tags as a Git remote shows them.
import type { Bytes } from '../../base/bytes.js';
import type { Place } from '../../clone/place.js';
import type { Offer } from '../../operations/direct.js';
import { FOLLOWED, HEADS, NOTES, OWN, readRefs, readTags, TAGS } from '../../vcs/git/refs/ref-store.js';
import { callersGit, objectNamed } from './conversation.js';
import type { HelperRemote } from './helper-remote.js';

/** Values by ref. */
export async function refsToFetch(offer: Offer, remote: HelperRemote): Promise<Map<Bytes, string>> {
  const { home } = remote;
  // The bridge's own refs are shown as they are, so that Git does not prune them.
  const own = home && remote.isMirrored ? await readRefs(home.repository, NOTES, FOLLOWED, OWN, 'refs/revbridge/') : [];
  return new Map([...own, ...(await refsIn(offer, home))]);
}

export async function refsToPush(offer: Offer, home: Place): Promise<Map<Bytes, string>> {
  const refs = new Map([...(await refsIn(offer, home))].filter(([ref]) => !ref.endsWith('^{}')));
  for (const [name, { commit, sent }] of offer.branches) {
    // A branch that lacks only the record of how its last commit was stored can still be pushed, and so can an empty trunk.
    if ((sent ?? (offer.isEmpty && name === offer.mainBranch)) && !(await isOnABranch(commit))) {
      if (sent) refs.set(HEADS + name, sent);
      else refs.delete(HEADS + name);
    }
  }
  const trunk = refs.get(HEADS + offer.mainBranch);
  const local = await readRefs(
    home.repository,
    ...[offer.mainBranch, ...offer.trunkAliases].map((name) => HEADS + name),
  );
  const alias = local.has(HEADS + offer.mainBranch)
    ? undefined
    : offer.trunkAliases.find((name) => local.has(HEADS + name));
  return trunk && alias ? refs.set(HEADS + alias, trunk) : refs;
}

/** Subversion keeps no tag object but those that are pushed. For any other, the user's own on the same commit will do. */
async function refsIn({ branches, tags }: Offer, home: Place | undefined): Promise<Map<Bytes, string>> {
  const own = home && tags.size > 0 ? await readTags(home.repository, TAGS) : undefined;
  const refs = new Map<Bytes, string>([...branches].map(([name, { commit }]) => [HEADS + name, commit]));
  for (const [name, { value, commit, isPushed }] of tags) {
    const mine = own?.get(name);
    const shown = !isPushed && mine?.commit === commit ? (mine.value ?? commit) : value;
    refs.set(TAGS + name, shown);
    if (shown !== commit) refs.set(`${TAGS}${name}^{}`, commit);
  }
  return refs;
}

async function isOnABranch(commit: string): Promise<boolean> {
  const isHere = (await objectNamed(commit)) !== undefined;
  return isHere && (await callersGit(['for-each-ref', '--count=1', `--contains=${commit}`, HEADS])) !== '';
}
