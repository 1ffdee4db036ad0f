import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Context } from '../base/context.js';
import { BridgeError, systemCode, throwIfInterrupted } from '../base/errors.js';
import { unlessMissing } from '../base/files.js';

interface Holder {
  pid: number;
  /** Where the process id means something: the host and, on Linux, the boot and the namespace. */
  place: string;
  host: string;
  /** Tells the process from a later one with the same id. */
  started?: string;
}

const HEARTBEAT = 10_000;
/** A holder in another place cannot be asked, so it counts as dead when its file has been still for this long. */
const STALE_AFTER = 5 * 60_000;
const ATTEMPTS = 3;

/**
 * Keeps other runs out of a clone. Each contender puts a file of its own in a directory and then looks for the
 * others', so there is no shared file to take over from a dead run, and no race in doing so.
 */
export class Lock {
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(
    private readonly file: string,
    /** Whether an earlier run died while it held the lock. */
    readonly afterCrash: boolean,
  ) {
    const beat = (): void => fs.utimes(file, new Date(), new Date(), () => {});
    this.heartbeat = setInterval(beat, HEARTBEAT).unref();
  }

  static async take(directory: string, { lockWait = 0, signal }: Partial<Context> = {}): Promise<Lock> {
    const deadline = Date.now() + lockWait;
    fs.mkdirSync(directory, { recursive: true });
    const self: Holder = {
      pid: process.pid,
      place: currentPlace(),
      host: os.hostname(),
      started: startOf(process.pid),
    };
    const file = path.join(directory, randomUUID());
    for (let attempt = 1; ; attempt++) {
      fs.writeFileSync(`${file}.new`, JSON.stringify(self));
      fs.renameSync(`${file}.new`, file);
      const others = fs
        .readdirSync(directory)
        .map((name) => path.join(directory, name))
        .filter((other) => other !== file && !other.endsWith('.new'));
      const rival = others.map((other) => livingHolder(other, self.place)).find(Boolean);
      if (!rival) {
        const dead = others.filter((other) => fs.existsSync(other));
        for (const other of dead) fs.rmSync(other, { force: true });
        return new Lock(file, dead.length > 0);
      }
      fs.rmSync(file);
      throwIfInterrupted(signal);
      if (attempt >= ATTEMPTS && Date.now() >= deadline) {
        const message = `Another run holds this clone (process ${rival.pid} on ${rival.host}).`;
        throw new BridgeError(
          'locked',
          message,
          'Wait for it to finish. The lock of a run that died clears by itself.',
        );
      }
      // Two that arrive together both step back; chance lets one of them through.
      await setTimeout(10 + Math.random() * 60);
    }
  }

  release(): void {
    clearInterval(this.heartbeat);
    fs.rmSync(this.file, { force: true });
  }
}

function livingHolder(file: string, place: string): Holder | undefined {
  const found = unlessMissing(() => ({ text: fs.readFileSync(file, 'utf8'), changed: fs.statSync(file).mtimeMs }));
  // A power cut can leave the file empty.
  if (!found?.text.endsWith('}')) return undefined;
  const holder = JSON.parse(found.text) as Holder;
  const alive = holder.place === place ? isRunning(holder) : Date.now() - found.changed < STALE_AFTER;
  return alive ? holder : undefined;
}

function isRunning({ pid, started }: Holder): boolean {
  if (started !== undefined) return startOf(pid) === started;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}

/** When a living process started, where the system tells. */
function startOf(pid: number): string | undefined {
  const fields = fromProc(() => fs.readFileSync(`/proc/${pid}/stat`, 'utf8'))
    ?.replace(/^.*\) /s, '')
    .split(' ');
  return fields && fields[0] !== 'Z' ? fields[19] : undefined;
}

function currentPlace(): string {
  const boot = fromProc(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
  return [os.hostname(), boot, fromProc(() => fs.readlinkSync('/proc/self/ns/pid'))].join(' ');
}

function fromProc(read: () => string): string | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
