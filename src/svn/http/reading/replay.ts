import type { Bytes } from '../../../base/bytes.js';
import { BridgeError } from '../../../base/errors.js';
import { ancestorsOf } from '../../../base/paths.js';
import type { Props, Revision } from '../../editor.js';
import type { RevisionBatch, RevisionConsumer, Session } from '../../session.js';
import type { Request } from '../connection/message.js';
import { inFlight } from '../connection/pipeline.js';
import type { HttpRepository } from '../repository.js';
import { parseXml, tag, xmlDocument } from '../xml.js';
import { replayHandler } from './replay-report.js';

const LOGS_AT_ONCE = 1000;

/** A replay carries no revision properties, so those come from the log, a stretch at a time. */
export async function replay(
  session: Session,
  repository: HttpRepository,
  batch: RevisionBatch,
  oldestKnown: Revision,
  consumer: RevisionConsumer,
): Promise<void> {
  const { path, revisions } = batch;
  if (revisions.length === 0) return;
  const propsFrom = (index: number): Promise<Map<Revision, Props>> => {
    const props = propsOf(session, path, revisions.slice(index, index + LOGS_AT_ONCE));
    props.catch(() => {});
    return props;
  };
  let index = 0;
  let next = propsFrom(0);
  let props = new Map<Revision, Props>();
  const requestFor = await requestsFor(session, repository, batch, oldestKnown);
  for await (const [revision, response] of inFlight(repository.client, revisions, requestFor)) {
    if (index++ % LOGS_AT_ONCE === 0) {
      props = await next;
      next = propsFrom(index - 1 + LOGS_AT_ONCE);
    }
    if (response.status === 403) throw replayForbidden();
    const editor = consumer.begin(revision, props.get(revision) ?? (await session.revisionProps(revision)));
    await parseXml(response.body, editor ? replayHandler(editor, revision) : {});
    editor?.close();
    await consumer.settle();
  }
}

async function propsOf(session: Session, path: Bytes, revisions: Revision[]): Promise<Map<Revision, Props>> {
  const props = new Map<Revision, Props>();
  const query = { path, from: revisions.at(-1)!, to: revisions[0], withProps: true };
  if (revisions.length > 0) await session.log(query, (entry) => props.set(entry.revision, entry.props));
  return props;
}

async function requestsFor(
  session: Session,
  repository: HttpRepository,
  batch: RevisionBatch,
  oldestKnown: Revision,
): Promise<(revision: Revision) => Request> {
  const request = (path: string, what: Bytes): Request => {
    const body = xmlDocument('S:replay-report', what, tag('S:low-water-mark', oldestKnown), tag('S:send-deltas', 1));
    return { method: 'REPORT', path, body, accept: [403] };
  };
  // The server trims white space from a path in the body, so such a one goes in the address, as for older servers.
  if (repository.version === 2 && repository.can('replay-rev-resource') && !/^[ \t-\r]|[ \t-\r]$/.test(batch.scope))
    return (revision) => request(`${repository.stubs.revision}/${revision}`, tag('S:include-path', batch.scope));
  const address = await addressOf(session, repository, batch);
  return (revision) => request(address, tag('S:revision', revision));
}

/** The scope in some revision where it exists, or else the nearest directory above it. */
async function addressOf(session: Session, repository: HttpRepository, batch: RevisionBatch): Promise<string> {
  const { scope, revisions } = batch;
  for (const path of [scope, ...ancestorsOf(scope).reverse()])
    for (const revision of new Set([revisions.at(-1)!, revisions[0], Math.max(0, revisions[0] - 1)]))
      if (await session.kindOf(path, revision)) return repository.pathAt(path, revision);
  return repository.pathAt('', revisions[0]);
}

function replayForbidden(): BridgeError {
  return new BridgeError(
    'auth',
    'The server lets this account read the project, but forbids replaying its revisions, as mod_dontdothat does.',
    'Ask for `DontDoThatDisallowReplay Off`, or for a URL without that module. svnsync and svnrdump need the same.',
  );
}
