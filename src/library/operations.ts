// The commands as functions. Each takes a directory inside a clone, and gives what the command prints with --json.
import path from 'node:path';
import { nearestDirectory } from '../base/system/files.js';
import { notAClone } from '../clone/clone-ref.js';
import { repositoryAround } from '../clone/place.js';
import type { Settings } from '../clone/settings/schema.js';
import { checked, overlay, resolvePaths } from '../clone/settings/settings-file.js';
import type { CloneResult } from '../operations/clone-result.js';
import * as cloning from '../operations/clone.js';
import type { ConflictDetails } from '../operations/conflicts/conflicts.js';
import * as conflicting from '../operations/conflicts/conflicts.js';
import type { Resolution, ResolveOptions } from '../operations/conflicts/resolve.js';
import * as resolving from '../operations/conflicts/resolve.js';
import type { ExchangeResult } from '../operations/exchange-result.js';
import type { PullOptions, PushOptions, SyncOptions } from '../operations/exchange.js';
import * as exchange from '../operations/exchange.js';
import type { Inspection, InspectOptions } from '../operations/inspect/inspect.js';
import * as inspecting from '../operations/inspect/inspect.js';
import type { JoinOptions, JoinResult } from '../operations/join/join.js';
import { joinHistories } from '../operations/join/join.js';
import type { MappedRevision } from '../operations/map.js';
import * as mapping from '../operations/map.js';
import type { PublishOptions, PublishResult } from '../operations/publish/publish.js';
import * as publishing from '../operations/publish/publish.js';
import * as rebuilding from '../operations/rebuild/rebuild.js';
import * as recovering from '../operations/recover/recover.js';
import type { RecoverOptions, Recovery } from '../operations/recover/recovery.js';
import type { SeedResult } from '../operations/seed/write.js';
import * as seeding from '../operations/seed/write.js';
import type { ShareOptions, SharingResult } from '../operations/share-settings.js';
import * as sharing from '../operations/share-settings.js';
import { sourceAt, type Source } from '../operations/source.js';
import type { Status } from '../operations/status.js';
import * as standing from '../operations/status.js';
import type { Verification } from '../operations/verify/verify.js';
import * as verifying from '../operations/verify/verify.js';
import { dumpStream } from '../svn/dump/source.js';
import { cloneAround, contextOf, type With } from './options.js';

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

/** `source` is as for `clone`. */
export async function inspect(
  source: string | AsyncIterable<Uint8Array>,
  options: With<InspectOptions & { settings?: Settings }> = {},
): Promise<Inspection> {
  const { url, dump }: Source =
    typeof source === 'string' ? sourceAt(source, '.') : { dump: dumpStream('The stream', source) };
  const settings = overlay(settingsFrom(options.settings), { svn: { url } });
  return inspecting.inspect(settings, dump, options, contextOf(options));
}

export async function pull(directory: string, options: With<PullOptions> = {}): Promise<ExchangeResult> {
  return exchange.pull(cloneAround(directory), options, contextOf(options));
}

export async function push(directory: string, options: With<PushOptions> = {}): Promise<ExchangeResult> {
  return exchange.push(cloneAround(directory), options, contextOf(options));
}

export async function sync(directory: string, options: With<SyncOptions> = {}): Promise<ExchangeResult> {
  return exchange.sync(cloneAround(directory), options, contextOf(options));
}

/** `settings.svn.url` names the project, unless the repository has fetched from it. */
export async function join(
  directory: string,
  options: With<JoinOptions & { settings?: Settings }> = {},
): Promise<JoinResult> {
  const place = repositoryAround(path.resolve(directory));
  if (!place) throw notAClone(path.resolve(directory));
  return joinHistories({ place, settings: settingsFrom(options.settings) }, options, contextOf(options));
}

/** `source` is a directory, a commit, or `COMMIT:DIRECTORY`. It needs no clone. */
export async function publish(
  source: string,
  url: string,
  options: With<PublishOptions & { settings?: Settings }> = {},
): Promise<PublishResult> {
  return publishing.publish(
    source,
    overlay(settingsFrom(options.settings), { svn: { url } }),
    options,
    contextOf(options),
  );
}

/** With `file`, it writes a bundle too. */
export async function seed(directory: string, options: With<{ file?: string }> = {}): Promise<SeedResult> {
  return seeding.seed(cloneAround(directory), options, contextOf(options));
}

export async function status(directory: string, options: With<{ locks?: boolean }> = {}): Promise<Status> {
  return standing.status(cloneAround(directory), options, contextOf(options));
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

export async function recover(
  directory: string,
  options: With<RecoverOptions & { settings?: Settings }> = {},
): Promise<Recovery> {
  return recovering.recover(
    { ...cloneAround(directory), settings: settingsFrom(options.settings) },
    options,
    contextOf(options),
  );
}

export async function shareSettings(directory: string, options: With<ShareOptions> = {}): Promise<SharingResult> {
  return sharing.shareSettings(cloneAround(directory), options, contextOf(options));
}

function settingsFrom(settings: Settings = {}): Settings {
  return resolvePaths(checked(settings), process.cwd());
}
