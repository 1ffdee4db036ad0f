// Makes a path in Subversion equal to a commit or a directory, in one revision. It needs no clone.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { fromText, toText } from '../../base/bytes.js';
import { SCRATCH_PREFIX } from '../../base/content/content.js';
import type { Context } from '../../base/context.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { cleanPath, isWithin, joinPath, nameOf, parentOf } from '../../base/paths.js';
import { AppendFile } from '../../base/system/append-file.js';
import { Refusal } from '../../base/waiting/refusal.js';
import { Server } from '../../clone/connect/server.js';
import type { Settings } from '../../clone/settings/schema.js';
import { NodeStore } from '../../clone/state/nodes.js';
import type { Outgoing } from '../../outgoing/revision/producer.js';
import { producerOf } from '../../outgoing/revision/producer.js';
import { locksInTheWay } from '../../outgoing/send/locks.js';
import { mayBeAboutProps } from '../../outgoing/send/refusals.js';
import type { Revision } from '../../svn/editor.js';
import { isLockRefusal, ServerError } from '../../svn/errors.js';
import { isReplica } from '../../svn/replica.js';
import type { CommitResult } from '../../svn/session.js';
import { encodePath } from '../../svn/url.js';
import { assertOptions } from '../options.js';
import { FetchedTexts } from './listed-path.js';
import { changesSincePublication, describeRevisions, PUBLISHED, publishedValue } from './others-changes.js';
import type { PublishedChange } from './path-plan.js';
import type { Publishing } from './publication-plan.js';
import { correctedPaths, planPublication } from './publication-plan.js';
import { SourceReader, type Published } from './source.js';

export interface PublishOptions {
  /** Where relative paths start, and where commits are looked for. */
  directory?: string;
  message?: string;
  /** A name below `tags`, or a path. Like those of `also`, it starts at the directory above the URL, or with `^/` at the root. */
  tag?: string;
  /** Further paths to fill, each with its source. */
  also?: Record<string, string>;
  /** Takes nothing but these files or directories from the source, also where `also` names the same source. */
  only?: string[];
  /** Files in the syntax of `.gitignore`, besides the source's own `.distignore`. */
  ignoreFiles?: string[];
  /** False publishes what `svn import` would pass over, such as `*.o`. */
  ignore?: boolean;
  /** Overwrites what others have changed since the last publication, and a tag that exists. */
  replace?: boolean;
  dryRun?: boolean;
}

export interface PublishResult {
  /** Null in a dry run, and where Subversion had it all already. */
  revision: number | null;
  changes: PublishedChange[];
  /** What was left out by Subversion's global ignores. */
  ignored: string[];
  dryRun: boolean;
}

const MOST_RACES = 5;

export async function publish(
  source: string,
  settings: Settings,
  options: PublishOptions,
  context: Context,
  { leavesOutNothing = false } = {},
): Promise<PublishResult> {
  assertOptions(options);
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), SCRATCH_PREFIX));
  const sources = new SourceReader({
    directory: options.directory ?? '.',
    scratch,
    ignoreFiles: options.ignoreFiles ?? [],
    leavesOutNothing,
    warn: (message) => context.reporter.warn(message),
  });
  try {
    const main = await sources.open(source, { isMain: true });
    const also = new Map<string, Published>();
    const located = (given: string): string => path.resolve(options.directory ?? '.', given);
    for (const [where, each] of Object.entries(options.also ?? {}))
      also.set(where, located(each) === located(source) ? main : await sources.open(each, { isMain: false }));
    return await Server.use(settings, context, undefined, async (server) => {
      const request = requestFor(server.session.info.path, main, also, options);
      for (let races = 0; ; races++) {
        try {
          return await server.persist(() => attempt(server, request, scratch));
        } catch (error) {
          if (!hasCode(error, 'out-of-date') || races === MOST_RACES) throw withAdvice(error);
        }
      }
    });
  } finally {
    await sources.close();
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

function pathGiven(given: string): Bytes {
  const inner = cleanPath(fromText(given.replace(/^\.\//, '')));
  if (inner !== '' && !/[\0-\x1f\x7f]|(^|\/)\.\.?(\/|$)/.test(inner)) return inner;
  throw new BridgeError(
    'usage',
    `"${given}" is no path that Subversion can have.`,
    'Give one without "..", and without control characters.',
  );
}

function requestFor(path: Bytes, main: Published, also: Map<string, Published>, options: PublishOptions): Publishing {
  const { tag, only, message, replace = false, dryRun = false, ignore = true } = options;
  const beside = (given: string): Bytes =>
    /^\^?\//.test(given) ? pathGiven(given.replace(/^\^/, '')) : joinPath(parentOf(path), pathGiven(given));
  const tagPath = tag === undefined ? undefined : beside(tag.includes('/') ? tag : `tags/${toText(pathGiven(tag))}`);
  const paths = [path, ...Array.from(also.keys(), beside), ...(tagPath === undefined ? [] : [tagPath])];
  const inner = paths.find((one, index) => paths.some((other, at) => at !== index && isWithin(one, other)));
  if (inner !== undefined)
    throw new BridgeError(
      'usage',
      `/${toText(inner)} is inside another of the paths to publish.`,
      'Give the URL of trunk, and other paths beside it.',
    );
  const log = message ?? (tagPath === undefined ? `Publish ${main.name}` : `Release ${toText(nameOf(tagPath))}`);
  return {
    sources: new Map([[path, main], ...Array.from(also, ([each, source]) => [beside(each), source] as const)]),
    tag: tagPath,
    only: only?.map(pathGiven),
    log: fromText(log.replace(/\r\n?/g, '\n')),
    ...{ replace, dryRun, ignore },
  };
}

async function attempt(server: Server, request: Publishing, scratch: string): Promise<PublishResult> {
  const { session, context } = server;
  const { dryRun } = request;
  const file = new AppendFile(path.join(scratch, 'nodes'), 0);
  try {
    const { outgoing, changes, ignored } = await planPublication(
      server,
      request,
      new NodeStore(file),
      new FetchedTexts(scratch),
    );
    const result = { revision: null, changes, ignored: ignored.map(toText), dryRun };
    if (changes.length === 0) return result;
    if (isReplica(await session.revisionProps(0)) && !(await session.passesWritesOn(request.log)))
      throw new BridgeError(
        'refused',
        `${session.info.rootUrl} is an svnsync mirror, which a commit would break.`,
        "Give its source's URL.",
      );
    if (dryRun) return result;

    const url = joinPath(session.info.rootUrl, encodePath(outgoing.project));
    const commit = (through: Server): Promise<CommitResult> => commitPublication(through, outgoing, request);
    const { revision, postCommitError } =
      outgoing.project === session.info.path ? await commit(server) : await server.at(url, commit);
    if (postCommitError) context.reporter.warn(`r${revision} is committed, but: ${postCommitError.trim()}`);
    await server.reaches(revision);
    if (revision > outgoing.base + 1 && !request.only) await warnOfRivals(server, request, outgoing.base, revision);
    return { ...result, revision };
  } finally {
    file.close();
  }
}

/** Subversion takes a change to other files that lands while the publication is being sent. */
async function warnOfRivals(
  { session, context }: Server,
  { sources }: Publishing,
  base: Revision,
  revision: Revision,
): Promise<void> {
  for (const path of sources.keys()) {
    const since = await changesSincePublication(session, { path, revision });
    const rivals = since.filter((entry) => entry.revision > base && entry.revision !== revision);
    if (rivals.length === 0) continue;
    const reason = `/${toText(path)} was changed during the publication, and has that change too:`;
    context.reporter.warn([reason, ...describeRevisions(rivals)].join('\n'));
  }
}

/** A hook does not say what it objects to, so the revision is offered once more without its own property. */
async function commitPublication(
  { session, context }: Server,
  outgoing: Outgoing,
  request: Publishing,
): Promise<CommitResult> {
  const { sources, tag, log } = request;
  const corrected = correctedPaths(request);
  const whole = [...sources.keys(), ...(tag === undefined ? [] : [tag])].filter((path) => !corrected.includes(path));
  const value = publishedValue(outgoing.base, whole, corrected);
  const offer = async (more: [Bytes, Bytes][]): Promise<CommitResult> => {
    const props = new Map([['svn:log', log], ...more]);
    try {
      return await session.commit({ props }, producerOf(outgoing));
    } catch (error) {
      const locks = isLockRefusal(error) ? await locksInTheWay(session, outgoing) : [];
      if (locks.length === 0) throw error;
      // The server honours a token only from the lock's owner.
      const lockTokens = new Map(locks.map(({ path, token }) => [path, token]));
      return session.commit({ props, lockTokens }, producerOf(outgoing));
    }
  };
  try {
    return await offer([[PUBLISHED, value]]);
  } catch (error) {
    if (!mayBeAboutProps(error)) throw error;
    const result = await offer([]);
    context.reporter.warn(
      `The server refused the property ${PUBLISHED}, so the next publication cannot tell this one from a change by hand.`,
    );
    return result;
  }
}

/** The usual advice is for a clone. */
function withAdvice(error: unknown): unknown {
  if (!(error instanceof Refusal || error instanceof ServerError) || !hasCode(error, 'refused', 'out-of-date'))
    return error;
  const remedy = isLockRefusal(error)
    ? "Have the lock's owner release it"
    : error instanceof Refusal
      ? 'Put that right, or name the file in .distignore'
      : 'Put that right';
  return new BridgeError(error.code, error.message, `Nothing was committed. ${remedy}, and run the command again.`, {
    cause: error,
  });
}
