// Carries LFS objects between a mirror and its host, through Git LFS itself.
import { BridgeError } from '../../../base/errors.js';
import { LONGEST_POINTER, parsePointer, type LfsPointer } from '../../../objects/lfs-pointer.js';
import type { ObjectStore } from '../../../objects/store.js';
import type { CommitId } from '../../commit.js';
import type { RemoteOptions } from '../../remote.js';
import { linesFrom, overNetwork } from '../git-command.js';

/** Git LFS wants the name of a remote. This one exists only on the command line. */
const REMOTE = 'revbridge-mirror';
const MOST_AT_ONCE = 200;

/** What `tips` reach and `known` do not. */
export interface CommitRange {
  tips: string[];
  known: string[];
}

export class LfsTransfer {
  constructor(
    private readonly gitDir: string,
    private readonly objects: ObjectStore,
    private readonly url: string,
    private readonly options: RemoteOptions,
  ) {}

  /** Throws unless the host then has every object of the range that is here. */
  async upload(range: CommitRange): Promise<void> {
    const oids = new Set<string>();
    const flush = async (): Promise<void> => {
      const said = oids.size > 0 ? await this.lfs(['push', '--object-id', REMOTE, ...oids]) : undefined;
      oids.clear();
      if (said === undefined) return;
      throw new BridgeError(
        'connection',
        `The remote ${this.url} did not take the LFS objects, so none of its branches moved: ${said}`,
        'Check that it has Git LFS turned on, and room for them. Then run the command again.',
      );
    };
    for await (const pointer of this.pointersIn(range)) {
      if (this.objects.lfs!.find(pointer)) oids.add(pointer.oid);
      if (oids.size === MOST_AT_ONCE) await flush();
    }
    await flush();
  }

  /** Fetches the objects of the range that are not here. Gives what Git LFS said, if it failed. */
  async download(range: CommitRange): Promise<string | undefined> {
    let isWhole = true;
    for await (const pointer of this.pointersIn(range)) isWhole &&= this.objects.lfs!.find(pointer) !== undefined;
    if (isWhole) return undefined;
    const commits: CommitId[] = [];
    for await (const commit of this.list(range, [])) commits.push(commit);
    let said: string | undefined;
    while (commits.length > 0)
      said =
        (await this.lfs(['fetch', '--include=', '--exclude=', REMOTE, ...commits.splice(0, MOST_AT_ONCE)])) ?? said;
    return said;
  }

  private async *pointersIn(range: CommitRange): AsyncGenerator<LfsPointer> {
    const smallBlobs = [`--filter=blob:limit=${LONGEST_POINTER + 1}`, '--filter=object:type=blob'];
    for await (const id of this.list(range, ['--objects', '--no-object-names', ...smallBlobs])) {
      const pointer = parsePointer(this.objects.read(id));
      if (pointer) yield pointer;
    }
  }

  private list({ tips, known }: CommitRange, flags: string[]): AsyncGenerator<string> {
    const input = [...new Set([...tips, ...known.map((id) => `^${id}`)])].map((line) => `${line}\n`).join('');
    return linesFrom(this.gitDir, ['rev-list', '--ignore-missing', ...flags, '--stdin'], Buffer.from(input));
  }

  private async lfs(args: string[]): Promise<string | undefined> {
    const remote = ['-c', `remote.${REMOTE}.url=${this.url}`];
    const { status, stdout, stderr } = await overNetwork(this.gitDir, [...remote, 'lfs', ...args], this.options);
    return status === 0 ? undefined : stderr || stdout.toString().trim();
  }
}
