// Replays revisions from a repository on disk.
import os from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { hasCode } from '../../base/errors.js';
import type { Editor } from '../editor.js';
import { IGNORED_DIRECTORY } from '../editor.js';
import type { RevisionConsumer } from '../session.js';
import { Filesystem } from './filesystem.js';
import type { FsfsPlace } from './format.js';
import { ReadAhead } from './read-ahead.js';
import { RevisionProps } from './revision-props.js';
import type { ReplayRequest } from './step-maker.js';
import { StepMaker } from './step-maker.js';
import { StepPlayer, type EditStep } from './steps.js';

/** A shorter replay is over before a thread has started. */
const FEWEST_READ_AHEAD = 200;
/** How long this thread may work before it looks for signals and timers, in milliseconds. */
const LONGEST_TURN = 50;

interface StepSource {
  poll(): EditStep | undefined;
  next(): Promise<EditStep | undefined>;
}

/** Whether a failure is one to read the repository's files, and not the consumer's own. */
export function isReadFailure(error: unknown, { directory }: FsfsPlace): boolean {
  return hasCode(error, 'bad-data') || ((error as NodeJS.ErrnoException).path?.startsWith(directory) ?? false);
}

export class DirectReplay {
  /** A consumer may break off after a revision, ask for something else, and then go on with the next. */
  private paused?: { thread: ReadAhead; left: number };
  private turnBegan = 0;

  /** `instead` replays a revision that cannot be read here. */
  constructor(
    private readonly filesystem: Filesystem,
    private readonly instead: (request: ReplayRequest, consumer: RevisionConsumer, cause: unknown) => Promise<void>,
  ) {}

  async run(request: ReplayRequest, consumer: RevisionConsumer): Promise<void> {
    const { revisions } = request;
    const progress = { done: 0, isWithin: false };
    const thread = this.threadFor(request);
    try {
      if (thread) await this.play(thread, revisions.length, consumer, progress);
    } finally {
      const left = revisions.length - progress.done;
      if (thread && left > 0 && !progress.isWithin) this.pause(thread, left);
      else thread?.close();
    }

    // Whatever the thread has failed on is tried again here, where the reason can be told.
    while (progress.done < revisions.length) {
      const maker = new StepMaker(this.filesystem, { withTexts: true });
      const steps = maker.replay({ ...request, revisions: revisions.slice(progress.done) });
      const poll = (): EditStep | undefined => steps.next().value as EditStep | undefined;
      const failure = await this.play(
        { poll, next: () => Promise.resolve(poll()) },
        revisions.length,
        consumer,
        progress,
      );
      if (failure) await this.instead({ ...request, revisions: [revisions[progress.done++]] }, consumer, failure);
    }
  }

  close(): void {
    this.paused?.thread.close();
    this.paused = undefined;
  }

  private pause(thread: ReadAhead, left: number): void {
    this.close();
    this.paused = { thread, left };
  }

  private threadFor(request: ReplayRequest): ReadAhead | undefined {
    const { paused } = this;
    const rest = paused && { ...paused.thread.request, revisions: paused.thread.request.revisions.slice(-paused.left) };
    if (paused && isDeepStrictEqual(rest, request)) {
      this.paused = undefined;
      return paused.thread;
    }
    const isWorthIt = request.revisions.length >= FEWEST_READ_AHEAD && os.availableParallelism() > 1;
    return isWorthIt ? new ReadAhead(this.filesystem.place, request) : undefined;
  }

  /** Plays revisions until `total` are done. Gives the failure if one cannot be read; its edit is then dropped. */
  private async play(
    source: StepSource,
    total: number,
    consumer: RevisionConsumer,
    progress: { done: number; isWithin: boolean },
  ): Promise<unknown> {
    const props = new RevisionProps(this.filesystem.place);
    while (progress.done < total) {
      let editor: Editor | undefined;
      const player = new StepPlayer(this.filesystem, () => editor?.openRoot() ?? IGNORED_DIRECTORY);
      progress.isWithin = true;
      try {
        for (;;) {
          const step = source.poll() ?? (await source.next());
          if (!step) return new Error('the reading thread has ended');
          if (step.kind === 'end' && player.isOutside) break;
          if (step.kind === 'revision') editor = consumer.begin(step.revision, props.of(step.revision));
          else player.play(step);
        }
      } catch (error) {
        if (isReadFailure(error, this.filesystem.place)) return error;
        throw error;
      }
      progress.isWithin = false;
      progress.done++;
      editor?.close();
      await consumer.settle();
      if (performance.now() - this.turnBegan < LONGEST_TURN) continue;
      await setImmediate();
      this.turnBegan = performance.now();
    }
    return undefined;
  }
}
