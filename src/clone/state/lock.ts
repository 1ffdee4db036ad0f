import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { chunksOf, contentInFile } from '../../base/content/content.js';
import type { Context } from '../../base/context.js';
import { BridgeError, systemCode, throwIfInterrupted } from '../../base/errors.js';
import { rename, unlessMissing, writeDurably } from '../../base/system/files.js';
import { beginLease, endLease, type Lease } from '../../base/system/lease.js';
import { currentPlace, isZombie, startOf } from '../../base/system/processes.js';
import { PackWriter } from '../../objects/pack-writer.js';
import { STATE_FILES } from './state.js';

interface Holder {
  pid: number;
  /** Where the process id means something: the host and, on Linux, the boot and the namespace. */
  place: string;
  host: string;
  /** Tells the process from a later one with the same id. */
  started?: string;
}

/** The file of another contender. */
interface Claim {
  file: string;
  holder?: Holder;
  /** Its last heartbeat. */
  seen: number;
  /** `silent` is taken for dead, and may only be paused. */
  life: 'alive' | 'silent' | 'dead';
}

const HEARTBEAT = 10_000;
/** A holder that cannot be asked counts as dead when its file has been still for this long. */
const STALE_AFTER = 5 * 60_000;
const ATTEMPTS = 3;

/**
 * Keeps other runs out of a clone. Each contender puts a file of its own in a directory and then looks for the
 * others', so there is no shared file to take over from a dead run, and no race in doing so.
 */
export class CloneLock {
  /** The last sign of life from an earlier run that ended while it held the lock. */
  crashedAt?: number;
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(
    private readonly file: string,
    private readonly lease: Lease,
  ) {
    const beat = (): void => fs.utimes(file, new Date(), new Date(), () => {});
    this.heartbeat = setInterval(beat, HEARTBEAT).unref();
    beginLease(lease);
  }

  /** `home` is the bridge's directory. */
  static async take(home: string, { lockWait = 0, signal }: Partial<Context> = {}): Promise<CloneLock> {
    const deadline = Date.now() + lockWait;
    const directory = path.join(home, 'locks');
    fs.mkdirSync(directory, { recursive: true });
    const self: Holder = {
      pid: process.pid,
      place: currentPlace(),
      host: os.hostname(),
      started: startOf(process.pid),
    };
    for (let attempt = 1; ; attempt++) {
      const file = path.join(directory, randomUUID());
      announce(file, self);
      const files = fs.readdirSync(directory).map((name) => path.join(directory, name));
      const others = files.flatMap((other) =>
        other === file || other.endsWith('.new') ? [] : claimIn(other, self.place),
      );
      const rival = others.find(({ life }) => life === 'alive')?.holder;
      if (!rival && files.includes(file)) return new CloneLock(file, { home, gate: gateOf(file) }).succeed(others);
      withdraw(file);
      throwIfInterrupted(signal);
      if (rival && attempt >= ATTEMPTS && Date.now() >= deadline) {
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
    endLease(this.lease);
    withdraw(this.file);
  }

  private succeed(ended: Claim[]): this {
    try {
      for (const { file } of ended) fs.rmSync(gateOf(file), { recursive: true, force: true });
      if (ended.some(({ life }) => life === 'silent')) detachOpenFiles(this.lease.home);
      for (const { file } of ended) fs.rmSync(file, { force: true });
      if (ended.length > 0) this.crashedAt = Math.max(...ended.map(({ seen }) => seen));
      return this;
    } catch (error) {
      this.release();
      throw error;
    }
  }
}

function gateOf(file: string): string {
  return path.join(file, '../../gates', path.basename(file));
}

function announce(file: string, holder: Holder): void {
  fs.writeFileSync(`${file}.new`, JSON.stringify(holder));
  // Others who share the clone must be able to read it.
  if ((fs.statSync(`${file}.new`).mode & 0o044) === 0) fs.chmodSync(`${file}.new`, 0o644);
  rename(`${file}.new`, file);
  fs.mkdirSync(gateOf(file), { recursive: true });
}

function withdraw(file: string): void {
  for (const each of [gateOf(file), file]) fs.rmSync(each, { recursive: true, force: true, maxRetries: 5 });
}

/** Puts a copy in the place of each file that a run keeps open, so that what a paused one still writes goes nowhere. */
function detachOpenFiles(home: string): void {
  const state = STATE_FILES.map((name) => path.join(home, 'state', name));
  // The journal first, since it must not tell of more than the pack has.
  for (const file of [...PackWriter.filesIn(home).reverse(), ...state]) {
    const size = fs.statSync(file, { throwIfNoEntry: false })?.size;
    if (size !== undefined) writeDurably(file, chunksOf(contentInFile(file, size)));
  }
}

function claimIn(file: string, place: string): Claim | [] {
  const found = unlessMissing(() => ({ text: fs.readFileSync(file, 'utf8'), seen: fs.statSync(file).mtimeMs }));
  if (!found) return [];
  const { text, seen } = found;
  // A power cut can leave the file empty.
  if (!text.endsWith('}')) return { file, seen, life: 'dead' };
  const holder = JSON.parse(text) as Holder;
  const isRunning = holder.place === place ? runs(holder) : undefined;
  const byHeartbeat = Date.now() - seen < STALE_AFTER ? 'alive' : 'silent';
  return { file, holder, seen, life: isRunning === undefined ? byHeartbeat : isRunning ? 'alive' : 'dead' };
}

/** Undefined if some process has the id, and the system does not tell whether it is the same one. */
function runs({ pid, started }: Holder): boolean | undefined {
  const now = startOf(pid);
  if (started !== undefined && (now !== undefined || isZombie(pid))) return now === started;
  try {
    process.kill(pid, 0);
    return undefined;
  } catch (error) {
    return systemCode(error) === 'EPERM' ? undefined : false;
  }
}
