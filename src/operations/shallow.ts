// `git clone --depth`: a snapshot of one branch or tag.
import type { Bytes } from '../base/bytes.js';
import { percentDecode } from '../base/bytes.js';
import { Layout } from '../clone/layout/layout.js';
import type { CloneSetup } from '../clone/state/head.js';
import { lastTouch } from '../incoming/clone-setup.js';
import type { Revision } from '../svn/editor.js';
import type { Session } from '../svn/session.js';

export interface Shallow {
  /** How many revisions of it. */
  depth: number;
  /** The branch or tag, by its local name; by default trunk. `all` takes every one. */
  name?: Bytes;
  isAll?: boolean;
}

/** Where history starts, and what is taken there. A name that the layout does not give to a directory gets all of them. */
export async function shallowSetup(
  session: Session,
  { layout: spec, project, mainBranch }: CloneSetup,
  { depth, name = mainBranch, isAll }: Shallow,
): Promise<Pick<CloneSetup, 'start' | 'shallow'>> {
  const layout = new Layout(spec, project);
  const latest = await session.latestRevision();
  const shortName = percentDecode(name);
  const places =
    name === mainBranch
      ? [layout.trunk]
      : (['branch', 'tag'] as const).map((kind) => layout.placeFor({ kind, shortName }));
  for (const path of isAll ? [] : places) {
    if (path === undefined || (await session.kindOf(path, latest)) !== 'directory') continue;
    const revisions: Revision[] = [];
    await session.log({ path, from: latest, to: 1, limit: depth }, ({ revision }) => revisions.push(revision));
    const start = depth > 1 ? revisions.at(-1) : undefined;
    return {
      start: start ?? (await lastTouch(session, project, latest)),
      shallow: path === project ? undefined : path,
    };
  }
  return { start: await lastTouch(session, project, latest) };
}
