// A run's right to change a repository. Another run may take it away from one that is only paused, which must then be
// unable to do harm, wherever it wakes.
import fs from 'node:fs';
import path from 'node:path';
import { BridgeError } from '../errors.js';

export interface Lease {
  /** The bridge's directory in the repository. */
  home: string;
  /** A directory two levels below `home` that exists for as long as the right does. */
  gate: string;
  /** What a new file's mode must be, where several people share the repository. */
  share?: (mode: number) => number;
}

const leases = new Map<string, Lease>();

export function beginLease(lease: Lease): void {
  leases.set(path.dirname(lease.home), lease);
}

export function endLease(lease: Lease): void {
  if (leaseOn(lease.home) === lease) leases.delete(path.dirname(lease.home));
}

/** The one that this process has on the repository that a file is in. */
export function leaseOn(file: string): Lease | undefined {
  for (const [repository, lease] of leases)
    if (file === repository || file.startsWith(repository + path.sep)) return lease;
  return undefined;
}

export function isLeaseLost(file: string): boolean {
  const lease = leaseOn(file);
  return lease !== undefined && !fs.existsSync(lease.gate);
}

export function assertLeaseHeld(file: string): void {
  if (!isLeaseLost(file)) return;
  throw new BridgeError(
    'locked',
    'Another run took this clone over while this one was paused.',
    'Nothing is lost: that run carried on from the last checkpoint. Run the command again if there is more to do.',
  );
}

/**
 * Spells a file's path by way of the gate. The system then checks the right and acts in one step, so that not even a
 * pause between the two lets a change through. Windows shortens such a path first, and has only the check made here.
 */
export function fenced(file: string): string {
  const lease = leaseOn(file);
  assertLeaseHeld(file);
  if (!lease || !file.startsWith(lease.home + path.sep)) return file;
  return [lease.gate, '..', '..', file.slice(lease.home.length + 1)].join(path.sep);
}

/** Gives a file or directory the mode that the repository asks for. Only its owner can, and only that one needs to. */
export function share(file: string): void {
  const wanted = leaseOn(file)?.share;
  const stat = wanted && fs.lstatSync(file, { throwIfNoEntry: false });
  if (!stat || stat.isSymbolicLink() || stat.uid !== process.getuid?.()) return;
  const bits = wanted(stat.mode & 0o777);
  const mode = stat.isDirectory() ? bits | ((bits & 0o444) >> 2) | (bits & 0o060 && 0o2000) : bits;
  if (mode !== (stat.mode & 0o7777)) fs.chmodSync(file, mode);
}
