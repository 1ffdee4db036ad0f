// Asks the server for what a replay of the project does not show: where copies came from, and what happened there.
import { hasCode } from '../../base/errors.js';
import { SINGLE } from '../../clone/layout/layout.js';
import type { Segment } from '../../clone/state/segments.js';
import type { CopySource, Props, Revision } from '../../svn/editor.js';
import { changesIn } from '../../svn/node-history.js';
import { projectHistory } from '../../svn/project-history.js';
import type { RevisionConsumer, Session } from '../../svn/session.js';
import type { AccessRepair } from '../access.js';
import type { Replayer } from '../replayer.js';
import type { RevisionEdit } from '../texts/revision-edit.js';
import { Additions } from './additions.js';
import type { Area, PastSource } from './archive.js';

export interface ReaderTools {
  replayer: Replayer;
  access: AccessRepair;
  /** The revision at which the clone's history begins; 0 for all of it. */
  start: () => Revision;
  /** Awaited after each revision. */
  pace(revision: Revision): Promise<void> | undefined;
}

/** Breaks off a replay, to free the session. */
class Unrepaired extends Error {
  constructor(
    readonly edit: RevisionEdit,
    readonly props: Props,
  ) {
    super(`r${edit.revision} needs more from the server`);
  }
}

export class PastReader implements PastSource {
  constructor(
    private readonly session: Session,
    private readonly tools: ReaderTools,
  ) {}

  async additionsIn(place: CopySource): Promise<Additions> {
    const changes = await changesIn(this.session, place);
    const added = changes.filter(({ action }) => action === 'add' || action === 'replace');
    return new Additions(
      added.flatMap((change) => (change.from ? [{ path: change.path, from: change.from }] : [])),
      added.map((change) => change.path),
    );
  }

  propsOf(revision: Revision): Promise<Props> {
    return this.session.revisionProps(revision);
  }

  async lastChangeOf({ path, revision }: CopySource): Promise<Revision> {
    return (await this.session.stat(path, revision))?.revision ?? revision;
  }

  async extend(area: Area, last: Revision): Promise<boolean> {
    try {
      await this.read(area, last);
      area.last = last;
      return true;
    } catch (error) {
      if (hasCode(error, 'auth', 'refused')) return false;
      throw error;
    }
  }

  private async read(area: Area, last: Revision): Promise<void> {
    const { session } = this;
    const { replayer, access } = this.tools;
    const start = this.tools.start();
    const isFirst = area.last < 0;
    const from = Math.max(area.last, start) + 1;
    const batches =
      from > last ? [] : await projectHistory(session, area.path, from, last, { existedBefore: !isFirst });
    const first = batches.at(0)?.revisions[0] ?? from;
    const isOlder = isFirst && start > 0 && (await session.kindOf(area.path, first - 1)) !== undefined;
    if (isFirst) area.oldest = isOlder ? start : area.path ? first : 0;
    const segment: Segment = { project: area.path, layout: SINGLE, first: -1, last: Infinity, oldest: area.oldest };
    const begin = (revision: Revision): RevisionEdit => replayer.begin(revision, 'server', segment, area.timeline);
    const store = (edit: RevisionEdit, props: Props): void => {
      replayer.store(edit, undefined, { props: [...props] });
      area.last = edit.revision;
    };
    if (isOlder) store(await access.snapshot(session, begin(start)), await session.revisionProps(start));
    const consumer: RevisionConsumer = {
      begin(revision, props) {
        const edit = begin(revision);
        const close = (): void => {
          if (edit.missing.length > 0) throw new Unrepaired(edit, props);
          store(edit, props);
        };
        return { openRoot: () => edit.rootBaton(), close };
      },
      settle: () => this.tools.pace(area.last),
    };
    for (const batch of batches) {
      for (let rest = batch.revisions; rest.length > 0; rest = rest.filter((revision) => revision > area.last)) {
        try {
          await session.replay({ ...batch, revisions: rest }, area.oldest, consumer);
          break;
        } catch (error) {
          if (!(error instanceof Unrepaired)) throw error;
          await access.repair(session, error.edit, []);
          store(error.edit, error.props);
        }
      }
    }
  }
}
