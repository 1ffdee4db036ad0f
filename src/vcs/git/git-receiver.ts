import { contentOf } from '../../base/content/content.js';
import { objectId } from '../../objects/object.js';
import type { ObjectStore } from '../../objects/store.js';
import { BadCarriedData, type CommitReceiver, type ReceivedCommit } from '../receiver.js';
import { asCommit, decodeCommit, joinCommit, targetOfTag } from './commit-object.js';

export class GitReceiver implements CommitReceiver {
  private readonly added: { type: 'commit' | 'tag'; data: Buffer }[] = [];

  constructor(private readonly objects: ObjectStore) {}

  parse(data: Buffer): ReceivedCommit {
    const isCommit = /^tree [0-9a-f]{40}\n/.test(data.toString('latin1', 0, 46));
    const commit = isCommit ? decodeCommit(asCommit(objectId('commit', contentOf(data))), data) : undefined;
    if (!commit || !joinCommit(commit.raw) || data.at(commit.raw.header.length) !== 0x0a)
      throw new BadCarriedData('`git fsck` would refuse one of its commits');
    return commit;
  }

  add(data: Buffer): void {
    this.added.push({ type: 'commit', data });
  }

  addTag(data: Buffer, target: string): string {
    const named = targetOfTag(data);
    if (named?.id !== target || named.type !== (this.added.at(-1)?.type ?? 'commit'))
      throw new BadCarriedData('its tag object is malformed, or names another commit');
    this.added.push({ type: 'tag', data });
    return objectId('tag', contentOf(data));
  }

  finish(): void {
    for (const { type, data } of this.added) this.objects.write(type, contentOf(data));
  }
}
