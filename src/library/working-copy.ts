// What `svn` does in a working copy, as functions. Paths are from the root of the working tree.
import type { ExternalReport } from '../checkout/externals/walk.js';
import type { CloneResult } from '../operations/clone-result.js';
import * as externalsIn from '../operations/externals.js';
import { blame as blameFile, type BlamedLine } from '../operations/working-copy/blame.js';
import type { BuildNumber, Info } from '../operations/working-copy/info.js';
import * as facts from '../operations/working-copy/info.js';
import type { FileLock, LockChanges } from '../operations/working-copy/locks.js';
import * as locking from '../operations/working-copy/locks.js';
import type { LogOptions, RevisionReport } from '../operations/working-copy/log.js';
import * as history from '../operations/working-copy/log.js';
import type { Property, PropertyQuery } from '../operations/working-copy/properties.js';
import * as properties from '../operations/working-copy/properties.js';
import {
  changeProperty,
  type PropertyChange,
  type PropertyChangeOptions,
} from '../operations/working-copy/property-change.js';
import * as refreshing from '../operations/working-copy/refresh.js';
import { cloneAround, contextOf, type OperationOptions, type With } from './options.js';

/** `force` steals. A file that cannot be locked is among the `failures`. */
export async function lock(
  directory: string,
  paths: string[],
  options: With<{ message?: string; force?: boolean }> = {},
): Promise<LockChanges> {
  return locking.lock(cloneAround(directory), paths, options, contextOf(options));
}

/** `force` breaks. */
export async function unlock(
  directory: string,
  paths: string[],
  options: With<{ force?: boolean }> = {},
): Promise<LockChanges> {
  return locking.unlock(cloneAround(directory), paths, options, contextOf(options));
}

export async function locks(directory: string, options: With<{ path?: string }> = {}): Promise<FileLock[]> {
  return locking.locks(cloneAround(directory), options.path ?? '', contextOf(options));
}

export async function info(directory: string, options: With<{ path?: string }> = {}): Promise<Info> {
  return facts.info(cloneAround(directory), options.path ?? '', contextOf(options));
}

export async function svnversion(directory: string, options: With<{ committed?: boolean }> = {}): Promise<BuildNumber> {
  return facts.svnversion(cloneAround(directory), options, contextOf(options));
}

export async function log(directory: string, options: With<LogOptions> = {}): Promise<RevisionReport[]> {
  let all: RevisionReport[] = [];
  await history.log(cloneAround(directory), options, contextOf(options), (entries) =>
    Promise.resolve(void (all = [...entries])),
  );
  return all;
}

/** `query` is a revision (`r123`) or a commit. */
export async function show(
  directory: string,
  query: string,
  options: OperationOptions = {},
): Promise<RevisionReport[]> {
  return history.show(cloneAround(directory), query, contextOf(options));
}

export async function blame(directory: string, path: string, options: OperationOptions = {}): Promise<BlamedLine[]> {
  return blameFile(cloneAround(directory), path, contextOf(options));
}

export async function proplist(directory: string, options: With<PropertyQuery> = {}): Promise<Property[]> {
  return properties.proplist(cloneAround(directory), options, contextOf(options));
}

export async function propget(directory: string, name: string, options: With<PropertyQuery> = {}): Promise<Property[]> {
  return properties.propget(cloneAround(directory), name, options, contextOf(options));
}

export async function propset(
  directory: string,
  name: string,
  value: string | Uint8Array,
  options: With<PropertyChangeOptions>,
): Promise<PropertyChange> {
  return changeProperty(cloneAround(directory), { name, value }, options, contextOf(options));
}

export async function propdel(
  directory: string,
  name: string,
  options: With<PropertyChangeOptions>,
): Promise<PropertyChange> {
  return changeProperty(cloneAround(directory), { name }, options, contextOf(options));
}

export async function externals(
  directory: string,
  options: With<{ update?: boolean }> = {},
): Promise<ExternalReport[]> {
  return externalsIn.externals(cloneAround(directory), options, contextOf(options));
}

export async function cloneExternal(
  directory: string,
  path: string,
  options: OperationOptions = {},
): Promise<CloneResult> {
  return externalsIn.cloneExternal(cloneAround(directory), path, contextOf(options));
}

export async function refresh(directory: string, options: With<{ quick?: boolean }> = {}): Promise<void> {
  return refreshing.refresh(cloneAround(directory), options, contextOf(options));
}
