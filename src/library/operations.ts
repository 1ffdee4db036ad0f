// The commands as functions. Each takes a directory inside a clone, and gives what the command prints with --json.
import * as cloning from '../bridge/clone.js';
import * as conflicting from '../bridge/conflicts.js';
import * as exchange from '../bridge/exchange.js';
import * as mapping from '../bridge/map.js';
import * as rebuilding from '../bridge/rebuild.js';
import * as resolving from '../bridge/resolve.js';
import * as standing from '../bridge/status.js';
import * as verifying from '../bridge/verify.js';
import path from 'node:path';
import { BridgeError } from '../base/errors.js';
import { nearestDirectory } from '../base/files.js';
import { notAClone, type CloneRef } from '../bridge/clone-ref.js';
import type { ConflictDetails } from '../bridge/conflicts.js';
import type { ExchangeResult } from '../bridge/exchange-result.js';
import type { PushOptions, SyncOptions } from '../bridge/exchange.js';
import type { CloneResult } from '../bridge/first-import.js';
import type { MappedRevision } from '../bridge/map.js';
import { repositoryAround } from '../bridge/place.js';
import type { Resolution, ResolveOptions } from '../bridge/resolve.js';
import { sourceAt, type Source } from '../bridge/source.js';
import type { Status } from '../bridge/status.js';
import type { Verification } from '../bridge/verify.js';
import type { Settings } from '../config/schema.js';
import { checked, overlay, resolvePaths } from '../config/settings-file.js';
import { dumpStream } from '../svn/dump/source.js';
import { contextOf, type OperationOptions } from './options.js';

type With<T> = OperationOptions & T;

/** `source` is a URL, a local repository, a dump file, or the bytes of a dump. Relative paths start at the current directory. */
export async function clone(
  source: string | AsyncIterable<Uint8Array>,
  directory: string,
  options: With<{ settings?: Settings; last?: number }> = {},
): Promise<CloneResult> {
  const scratch = nearestDirectory(path.dirname(path.resolve(directory)));
  const { url, dump }: Source =
    typeof source === 'string' ? sourceAt(source, '.', scratch) : { dump: dumpStream('The stream', source, scratch) };
  const settings = overlay(settingsFrom(options.settings), { svn: { url } });
  return cloning.clone({ directory, settings, dump, last: options.last }, contextOf(options));
}

export async function pull(directory: string, options: OperationOptions = {}): Promise<ExchangeResult> {
  return exchange.pull(cloneAround(directory), contextOf(options));
}

export async function push(directory: string, options: With<PushOptions> = {}): Promise<ExchangeResult> {
  return exchange.push(cloneAround(directory), options, contextOf(options));
}

export async function sync(directory: string, options: With<SyncOptions> = {}): Promise<ExchangeResult> {
  return exchange.sync(cloneAround(directory), options, contextOf(options));
}

export async function status(directory: string, options: OperationOptions = {}): Promise<Status> {
  return standing.status(cloneAround(directory), contextOf(options));
}

export async function conflicts(directory: string, options: With<{ all?: boolean }> = {}): Promise<ConflictDetails[]> {
  return conflicting.conflicts(cloneAround(directory), { all: options.all }, contextOf(options));
}

/** `path` is from the branch root. */
export async function resolve(
  directory: string,
  path: string,
  options: With<Omit<ResolveOptions, 'paths'>>,
): Promise<Resolution> {
  if (options.keep !== 'current' && options.keep !== 'found')
    throw new BridgeError('usage', 'There is nothing to keep.', 'Pass keep: "current" or "found".');
  return resolving.resolve(cloneAround(directory), { ...options, paths: [path] }, contextOf(options));
}

/** `query` is a revision (`r123`) or a commit. */
export async function map(directory: string, options: With<{ query?: string }> = {}): Promise<MappedRevision[]> {
  let all: MappedRevision[] = [];
  await mapping.map(cloneAround(directory), options.query, contextOf(options), (entries) =>
    Promise.resolve(void (all = [...entries])),
  );
  return all;
}

export async function verify(directory: string, options: With<{ all?: boolean }> = {}): Promise<Verification> {
  return verifying.verify(cloneAround(directory), options, contextOf(options));
}

export async function rebuild(directory: string, options: With<{ settings?: Settings }> = {}): Promise<CloneResult> {
  return rebuilding.rebuild(
    { ...cloneAround(directory), settings: settingsFrom(options.settings) },
    contextOf(options),
  );
}

function cloneAround(directory: string): CloneRef {
  const place = repositoryAround(path.resolve(directory));
  if (!place) throw notAClone(directory);
  return { place };
}

function settingsFrom(settings: Settings = {}): Settings {
  return resolvePaths(checked(settings), process.cwd());
}
