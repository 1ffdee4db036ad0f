import { setTimeout } from 'node:timers/promises';

/** Remembers that a run was asked for. However often it rings, one run answers it. */
export class Doorbell {
  /** When it first rang since it was last answered. */
  rungAt?: number;
  private sleeper?: AbortController;

  ring(): void {
    this.rungAt ??= Date.now();
    this.sleeper?.abort();
  }

  /** Says whether it had rung. */
  answer(): boolean {
    const hadRung = this.rungAt !== undefined;
    this.rungAt = undefined;
    return hadRung;
  }

  /** Ends early at a ring or the signal. */
  async sleep(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
    const sleeper = (this.sleeper = new AbortController());
    const wake = (): void => sleeper.abort();
    signal?.addEventListener('abort', wake);
    await setTimeout(milliseconds, undefined, { signal: sleeper.signal }).catch(() => {});
    signal?.removeEventListener('abort', wake);
  }
}
