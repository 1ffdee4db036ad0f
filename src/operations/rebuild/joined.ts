// The commits that a join has found for revisions. They name no revision themselves, so every later rebuild needs the list.
import path from 'node:path';
import { writeDurably } from '../../base/system/files.js';
import { readJsonFile } from '../../base/system/json-file.js';
import type { Place } from '../../clone/place.js';
import { markFollowed, setJoinedAt, setTag } from '../../clone/state/transitions.js';
import { Workspace } from '../../clone/workspace.js';
import type { KnownCommit } from '../../vcs/commit.js';

const FILE = 'joined.json';

export function readJoined({ bridgeDir }: Place): KnownCommit[] {
  return readJsonFile<KnownCommit[]>(path.join(bridgeDir, FILE)) ?? [];
}

export function writeJoined({ bridgeDir }: Place, known: KnownCommit[]): void {
  writeDurably(path.join(bridgeDir, FILE), JSON.stringify(known));
}

/** Has the branches that were joined follow Subversion's. A tag stays as it is, though a converter gave it an ignore file. */
export async function keepJoinedRefs(workspace: Workspace, joined: KnownCommit[]): Promise<void> {
  const { state, target, ancestry } = workspace;
  const newest = new Map(joined.toSorted((a, b) => a.revision - b.revision).map((each) => [each.place, each]));
  setJoinedAt(state.head, Math.max(...Array.from(newest.values(), ({ revision }) => revision)));
  const [tags, { heads }] = [await target.refs.localTags(), await workspace.localHeads()];
  for (const line of state.head.lines) {
    const match = line.alive ? newest.get(line.path) : undefined;
    const [tag, head] = [tags.get(line.name), heads.get(state.localName(line))];
    if (!match) continue;
    if (line.kind === 'tag' && tag?.commit === match.commit && match.revision === line.revision)
      setTag(line, tag.value ?? tag.commit, { tagged: tag.commit, isOffBranch: true });
    if (line.kind !== 'tag' && head && ancestry.reaches([head], match.commit)) markFollowed(line, 'local');
  }
}
