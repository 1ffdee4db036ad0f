import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { BridgeError } from '../base/errors.js';
import { nameOf } from '../base/paths.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, KnownCommit } from '../target/commit.js';

/** What the repository already has for revisions: from another bridge, from git-svn or from hgsubversion. */
export class KnownCommits {
  /** The highest revision that any stands for. */
  newest = -1;
  private readonly byRevision = new Map<Revision, KnownCommit[]>();
  /** By the last name in the place, and then by the place. */
  private readonly latest = new Map<Bytes, Map<Bytes, KnownCommit>>();

  add(known: Iterable<KnownCommit>): void {
    for (const each of known) {
      addTo(this.byRevision, each.revision, each);
      this.newest = Math.max(this.newest, each.revision);
      for (const name of ['', nameOf(each.place)]) {
        const places = this.latest.get(name) ?? new Map<Bytes, KnownCommit>();
        if (each.revision > (places.get(each.place)?.revision ?? -1))
          this.latest.set(name, places.set(each.place, each));
      }
    }
  }

  at(path: Bytes, revision: Revision): CommitId[] {
    return closest(this.byRevision.get(revision) ?? [], path).map(({ commit }) => commit);
  }

  lastOn(path: Bytes): KnownCommit | undefined {
    return closest([...(this.latest.get(nameOf(path))?.values() ?? [])], path).at(0);
  }
}

/** git-svn names a place by a URL, whose root may have changed since. The shortest that ends in the path is the one. */
function closest(known: KnownCommit[], path: Bytes): KnownCommit[] {
  const fitting = known.filter(
    ({ place }) => place === path || (place.includes('://') && (path === '' || place.endsWith(`/${path}`))),
  );
  const length = Math.min(...fitting.map(({ place }) => place.length));
  return fitting.filter(({ place }) => place.length === length);
}

/** For a worker whose settings do not give the commits of the mirror that it is taking over. */
export function otherSettings(sign: string): BridgeError {
  return new BridgeError(
    'settings',
    `${sign} Nothing was sent.`,
    'Start again in an empty directory, with the svn.layout, filters, translation and account that the mirror was made with. ' +
      'If another tool made it, run `revbridge rebuild` here.',
  );
}
