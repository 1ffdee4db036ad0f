import type { Bytes } from '../base/bytes.js';
import { addTo } from '../base/collections.js';
import { BridgeError } from '../base/errors.js';
import { nameOf } from '../base/paths.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, CommitOrigin } from '../target/target.js';

/** What the repository already has for revisions: from another bridge, from git-svn or from hgsubversion. */
export class KnownCommits {
  /** The highest revision that any stands for. */
  newest = -1;
  private readonly byRevision = new Map<Revision, CommitOrigin[]>();
  /** By the last name in the place, and then by the place. */
  private readonly latest = new Map<Bytes, Map<Bytes, CommitOrigin>>();

  add(origins: Iterable<CommitOrigin>): void {
    for (const origin of origins) {
      addTo(this.byRevision, origin.revision, origin);
      this.newest = Math.max(this.newest, origin.revision);
      for (const name of ['', nameOf(origin.place)]) {
        const places = this.latest.get(name) ?? new Map<Bytes, CommitOrigin>();
        if (origin.revision > (places.get(origin.place)?.revision ?? -1))
          this.latest.set(name, places.set(origin.place, origin));
      }
    }
  }

  at(path: Bytes, revision: Revision): CommitId[] {
    return closest(this.byRevision.get(revision) ?? [], path).map(({ commit }) => commit);
  }

  lastOn(path: Bytes): CommitOrigin | undefined {
    return closest([...(this.latest.get(nameOf(path))?.values() ?? [])], path).at(0);
  }
}

/** git-svn names a place by a URL, whose root may have changed since. The shortest that ends in the path is the one. */
function closest(origins: CommitOrigin[], path: Bytes): CommitOrigin[] {
  const fitting = origins.filter(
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
