// What it takes to read a repository that svnsync is filling.
import { setTimeout as sleep } from 'node:timers/promises';
import { throwIfInterrupted } from '../base/errors.js';
import type { Props, Revision } from './editor.js';
import type { SessionOptions } from './session.js';

const POLL_EVERY = 200;
/** How long svnsync gets to finish a revision before it is left for a later run. */
const USUAL_GAP = 3000;

export function isReplica(origin: Props): boolean {
  return origin.has('svn:sync-from-url');
}

/** svnsync commits a revision first, and only then gives it its author and date. Until then it does not count. */
export class Replica {
  private isReplica = true;
  private awaited?: Revision;

  /** `origin` gives the properties of r0, where svnsync keeps its notes. */
  constructor(
    private readonly youngest: () => Promise<Revision>,
    private readonly origin: () => Promise<Props>,
    private readonly options: SessionOptions,
  ) {}

  async latest(): Promise<Revision> {
    const youngest = await this.youngest();
    if (!this.isReplica || (await this.isFinished(youngest))) return youngest;
    if (this.awaited === youngest) return youngest - 1;
    this.awaited = youngest;
    if (await eventually(() => this.isFinished(youngest), USUAL_GAP, this.options.signal)) return youngest;
    this.options.warn(`svnsync has not finished copying r${youngest}, which is left until it has.`);
    return youngest - 1;
  }

  private async isFinished(revision: Revision): Promise<boolean> {
    const props = await this.origin();
    this.isReplica = isReplica(props);
    const [copying, last] = ['currently-copying', 'last-merged-rev'].map((name) =>
      Number(props.get(`svn:sync-${name}`)),
    );
    return !this.isReplica || copying !== revision || last >= revision;
  }
}

/** Asks again and again, for up to `limit` milliseconds. */
export async function eventually(holds: () => Promise<boolean>, limit: number, signal?: AbortSignal): Promise<boolean> {
  for (const end = Date.now() + limit; !(await holds());) {
    if (Date.now() > end) return false;
    await sleep(POLL_EVERY);
    throwIfInterrupted(signal);
  }
  return true;
}
