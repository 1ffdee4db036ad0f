// Subversion's branches and tags as a Git remote shows them.
import type { Bytes } from '../../base/bytes.js';
import type { Place } from '../../clone/place.js';
import type { Offer } from '../../operations/direct.js';
import { HEADS, readRefs, readTags, TAGS } from '../../vcs/git/refs/ref-store.js';
import { callersGit } from './conversation.js';

/** Values by ref. Git will not change a tag that it has, so it is shown its own where the bridge sees to that. */
export async function refsToFetch({ branches, tags }: Offer, { repository }: Place): Promise<Map<Bytes, string>> {
  const [values, own] = await Promise.all([readRefs(repository, TAGS), readTags(repository, TAGS)]);
  const refs = new Map([...branches].map(([name, { commit }]) => [HEADS + name, commit]));
  for (const [name, tag] of tags) {
    const value = values.get(TAGS + name);
    const keepsOwn = value && (own.get(name)?.commit === tag.commit || tag.former.includes(value));
    const shown = keepsOwn ? { value, commit: own.get(name)!.commit } : tag;
    refs.set(TAGS + name, shown.value);
    if (shown.value !== shown.commit) refs.set(`${TAGS}${name}^{}`, shown.commit);
  }
  return refs;
}

/** A branch that lacks only the record of how its last commit was stored can still be pushed, and so can an empty trunk. */
export async function refsToPush(offer: Offer, place: Place): Promise<Map<Bytes, string>> {
  const refs = new Map([...(await refsToFetch(offer, place))].filter(([ref]) => !ref.endsWith('^{}')));
  for (const [name, { commit, sent }] of offer.branches) {
    const isEmpty = offer.isEmpty && name === offer.mainBranch;
    if (!(sent ?? isEmpty) || (await callersGit(['for-each-ref', '--count=1', `--contains=${commit}`, HEADS])))
      continue;
    if (sent) refs.set(HEADS + name, sent);
    else refs.delete(HEADS + name);
  }
  return refs;
}
