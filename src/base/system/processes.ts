// What Linux tells of running processes. Elsewhere the answers are undefined.
import fs from 'node:fs';
import os from 'node:os';

const TICKS_A_SECOND = 100;

function fromProc<T>(read: () => T): T | undefined {
  try {
    return process.platform === 'linux' ? read() : undefined;
  } catch {
    return undefined;
  }
}

function statusOf(pid: number | string): { name: string; state: string; started: string } | undefined {
  const [, name, rest] =
    /\((.*)\) (.*)/s.exec(fromProc(() => fs.readFileSync(`/proc/${pid}/stat`, 'utf8')) ?? '') ?? [];
  const fields = (rest as string | undefined)?.split(' ');
  return fields && { name, state: fields[0], started: fields[19] };
}

export function isZombie(pid: number | string): boolean {
  return statusOf(pid)?.state === 'Z';
}

/** When a living process started, in ticks since the boot. */
export function startOf(pid: number): string | undefined {
  return isZombie(pid) ? undefined : statusOf(pid)?.started;
}

/** Where process ids mean the same as here. */
export function currentPlace(): string {
  const boot = fromProc(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
  return [os.hostname(), boot, fromProc(() => fs.readlinkSync('/proc/self/ns/pid'))].join(' ');
}

/** The times at which the living processes of a program started, of those that may be working in these directories. */
export function startsOf(program: RegExp, directories: string[]): number[] | undefined {
  const booted = Date.now() - os.uptime() * 1000;
  return fromProc(() => fs.readdirSync('/proc'))
    ?.filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      const status = statusOf(pid);
      if (!status || status.state === 'Z' || !program.test(status.name)) return [];
      const directory = fromProc(() => fs.readlinkSync(`/proc/${pid}/cwd`));
      const isNear = directory === undefined || directories.some((each) => `${directory}/`.startsWith(`${each}/`));
      return isNear ? [booted + (Number(status.started) * 1000) / TICKS_A_SECOND] : [];
    });
}
