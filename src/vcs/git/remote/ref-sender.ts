import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { toText } from '../../../base/bytes.js';
import { unlessMissing, writeDurably } from '../../../base/system/files.js';
import type { RemoteAnswer } from '../../remote.js';
import type { TargetPlace } from '../../target.js';
import { fetchedName, HEADS, NOTES, OWN, readRefs, type RefUpdate } from '../refs/ref-store.js';
import type { Pushes } from './pushes.js';
import { TABLE, type RefTable } from './ref-table.js';

/** How long a host that refuses the map is not asked again. */
const REST = 24 * 3_600_000;

const isOwn = ({ ref }: RefUpdate): boolean => ref.startsWith(OWN);

/** What Git says where a ref no longer has the value that was fetched. */
const LOST_RACE = /\((stale info|fetch first)\)|cannot lock ref .*(but expected|reference already exists)/;

/** Sends a mirror's refs, and gets along with a host that takes only some kinds of them. */
export class RefSender {
  /** Names the remote, if that has refused the map. */
  private readonly refusalFile: string;

  constructor(
    private readonly place: TargetPlace,
    private readonly pushes: Pushes,
    private readonly table: RefTable,
  ) {
    this.refusalFile = path.join(place.bridgeDir, 'refused-notes');
  }

  async send(updates: RefUpdate[]): Promise<RemoteAnswer> {
    const answer: RemoteAnswer = { refused: new Map(), warnings: [] };
    if (updates.length === 0) return answer;
    const [own, notes] = [updates.filter(isOwn), updates.filter(({ ref }) => ref === NOTES)];
    const has = await readRefs(this.place.repository, ...[NOTES, TABLE, OWN].map(fetchedName));
    const hasTable = has.has(fetchedName(TABLE));
    const takesNotes = has.has(fetchedName(NOTES));
    const takesOwn = !hasTable && has.size > Number(takesNotes);
    const usual = updates.filter((update) => (update.ref === NOTES ? takesNotes : takesOwn || !isOwn(update)));
    await this.sendAll(usual, answer);
    // A host that has just refused a branch may refuse the rest for the same reason, and not for their names.
    if (answer.refused.size > 0 && !takesNotes) return answer;
    if (takesNotes || !this.isResting())
      await this.sendUntried(takesNotes ? [] : notes, takesOwn ? [] : own, hasTable, answer);
    return answer;
  }

  /** Sends the kinds of refs that the host has none of. One of each is tried by itself. */
  private async sendUntried(
    notes: RefUpdate[],
    own: RefUpdate[],
    hasTable: boolean,
    answer: RemoteAnswer,
  ): Promise<void> {
    const againstNotes = await this.refusalOf(notes);
    if (againstNotes !== undefined) {
      if (this.refusedBy() !== this.remoteName)
        answer.warnings.push(
          `The remote refuses ${NOTES}, which maps commits to revisions: ${againstNotes}\nKeep this clone: a new one could not tell that a branch there was rewritten.`,
        );
      return writeDurably(this.refusalFile, this.remoteName);
    }
    if (own.length === 0) return;
    const againstOwn = hasTable ? '' : await this.refusalOf(own.slice(0, 1));
    if (againstOwn === undefined) return this.sendAll(own.slice(1), answer);
    if (!hasTable && answer.refused.size > 0) return;
    if (!hasTable)
      answer.warnings.push(`The remote refuses ${OWN}*, so those are listed in ${TABLE} from now on: ${againstOwn}`);
    await this.sendAll([await this.table.fold(own)], answer);
    await this.table.unfold();
  }

  private async sendAll(updates: RefUpdate[], { refused, warnings }: RemoteAnswer): Promise<void> {
    for await (const [{ ref }, said] of this.pushes.send(updates)) {
      if (ref.startsWith(HEADS)) refused.set(ref.slice(HEADS.length), said);
      else if (LOST_RACE.test(said))
        warnings.push(`Another machine has just changed ${toText(ref)} on the remote. A later run updates it.`);
      else warnings.push(`The remote refused ${toText(ref)}: ${said}`);
    }
  }

  private async refusalOf(updates: RefUpdate[]): Promise<string | undefined> {
    for await (const [, said] of this.pushes.send(updates)) return said;
    return undefined;
  }

  /** Not its URL, which may hold a login. */
  private get remoteName(): string {
    return hash('sha256', this.pushes.url);
  }

  private refusedBy(): string | undefined {
    return unlessMissing(() => fs.readFileSync(this.refusalFile, 'utf8'));
  }

  private isResting(): boolean {
    return this.refusedBy() === this.remoteName && Date.now() - fs.statSync(this.refusalFile).mtimeMs < REST;
  }
}
