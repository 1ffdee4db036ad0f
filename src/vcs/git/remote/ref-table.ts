// Where a host refuses refs/svn/*, one commit among the notes stands in for them all. Its message lists them, and its
// parents keep their commits on the host.
import { fromText, toText } from '../../../base/bytes.js';
import { EMPTY_TREE } from '../../../objects/object.js';
import { BRIDGE_AUTHOR, type CommitId } from '../../commit.js';
import { commitOfTag } from '../commit-object.js';
import type { GitHistory } from '../git-history.js';
import { fetchedName, NOTES, OWN, readRefs, updateRefs, type RefUpdate, type RefValues } from '../refs/ref-store.js';

export const TABLE = `${NOTES}-refs`;
const TITLE = 'List the refs that this host refuses';

export class RefTable {
  constructor(
    private readonly gitDir: string,
    private readonly history: GitHistory,
  ) {}

  /** The update of the table that stands for updates of refs. */
  async fold(updates: RefUpdate[]): Promise<RefUpdate> {
    const { history } = this;
    const from = await this.fetched();
    const rows = this.rowsOf(from);
    const peeled = (id: string): CommitId => (history.hasCommit(id) ? id : commitOfTag(history.objects.read(id)));
    for (const { ref, to } of updates) {
      if (to) rows.set(ref, peeled(to));
      else rows.delete(ref);
    }
    const parents = [...new Set([from ?? [], updates.flatMap(({ ref }) => rows.get(ref) ?? [])].flat())];
    const message = [TITLE, '', ...[...rows].map(([ref, id]) => `${id} ${toText(ref)}`)].join('\n');
    const time = Math.floor(Date.now() / 1000);
    const to = history.writeCommit({ author: BRIDGE_AUTHOR, message, time, tree: EMPTY_TREE, parents });
    history.objects.seal();
    return { ref: TABLE, from, to };
  }

  /** Makes the fetched refs what they would be if the host had those of the table. */
  async unfold(): Promise<void> {
    const present = await readRefs(this.gitDir, fetchedName(OWN));
    const wanted = new Map([...this.rowsOf(await this.fetched())].map(([ref, id]) => [fetchedName(ref), id]));
    const refs = [...new Set([...present.keys(), ...wanted.keys()])];
    const updates = refs.map((ref) => ({ ref, from: present.get(ref), to: wanted.get(ref) }));
    await updateRefs(
      this.gitDir,
      updates.filter(({ from, to }) => from !== to),
    );
  }

  private async fetched(): Promise<CommitId | undefined> {
    return (await readRefs(this.gitDir, fetchedName(TABLE))).get(fetchedName(TABLE));
  }

  private rowsOf(table: CommitId | undefined): RefValues {
    const rows = fromText(table ? this.history.readCommit(table).message : '').matchAll(
      /^([0-9a-f]{40}) (refs\/svn\/\S+)$/gm,
    );
    return new Map([...rows].map(([, id, ref]) => [ref, id]));
  }
}
