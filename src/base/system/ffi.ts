// Calls into the system's libraries, through an optional package that is loaded only when one is needed.
import { createRequire } from 'node:module';

/** The part of koffi that is used. Its own types may not be installed. */
export interface Ffi {
  load(file: string): { func<Args extends unknown[]>(declaration: string): (...args: Args) => number };
  struct(name: string, members: Record<string, string>): unknown;
  pack(name: string, members: Record<string, string>): unknown;
  address(buffer: Buffer): bigint;
  view(pointer: unknown, length: number): ArrayBuffer;
}

export function loadFfi(): Ffi {
  try {
    return createRequire(import.meta.url)('koffi') as Ffi;
  } catch (cause) {
    throw new Error('the optional package koffi is not installed, or does not run here', { cause });
  }
}

/** A copy of memory that a library owns. */
export function copyOut(ffi: Ffi, pointer: unknown, length: number): Buffer {
  return length === 0 ? Buffer.alloc(0) : Buffer.from(new Uint8Array(ffi.view(pointer, length)));
}
