// The requests that ask for facts, and how their answers read.
import type { Bytes } from '../../../base/bytes.js';
import { cleanPath } from '../../../base/paths.js';
import type { Props, Revision } from '../../editor.js';
import type { ChangedPath, Lock, LogEntry, LogQuery } from '../../session.js';
import type { HttpRepository } from '../repository.js';
import { copySourceOf, parseXml, required, revisionFrom, tag, valueOf, xmlDocument } from '../xml.js';

const ACTIONS = new Map<string, ChangedPath['action']>([
  ['added-path', 'add'],
  ['deleted-path', 'delete'],
  ['replaced-path', 'replace'],
  ['modified-path', 'modify'],
]);
const LOG_PROPS = new Map([
  ['creator-displayname', 'svn:author'],
  ['date', 'svn:date'],
  ['comment', 'svn:log'],
]);

export async function log(
  repository: HttpRepository,
  query: LogQuery,
  receive: (entry: LogEntry) => void,
): Promise<void> {
  const body = xmlDocument(
    'S:log-report',
    tag('S:start-revision', query.from),
    tag('S:end-revision', query.to),
    query.limit !== undefined && tag('S:limit', query.limit),
    query.withChanges && '<S:discover-changed-paths/>',
    query.withProps ? '<S:all-revprops/>' : '<S:no-revprops/>',
    '<S:strict-node-history/><S:encode-binary-props/><S:path></S:path>',
  );
  const response = await repository.client.send({
    method: 'REPORT',
    path: repository.pathAt(query.path, Math.max(query.from, query.to)),
    body,
  });
  let entry: LogEntry = { revision: 0, changes: [], props: new Map() };
  await parseXml(response.body, {
    close(element, text) {
      const { name } = element;
      const action = ACTIONS.get(name);
      const prop = name === 'revprop' ? required(element, 'name') : LOG_PROPS.get(name);
      if (action) entry.changes.push({ path: cleanPath(text), action, from: copySourceOf(element) });
      if (prop) entry.props.set(prop, valueOf(element, text));
      if (name === 'version-name') entry.revision = revisionFrom(text);
      if (name !== 'log-item') return;
      receive(entry);
      entry = { revision: 0, changes: [], props: new Map() };
    },
  });
}

export async function locks(repository: HttpRepository, path: Bytes): Promise<Lock[]> {
  const body = xmlDocument('S:get-locks-report depth="infinity"');
  const response = await repository.client.send({
    method: 'REPORT',
    path: repository.publicPath(path),
    body,
    accept: [404],
  });
  if (response.status === 404) return response.skip().then(() => []);
  const found: Lock[] = [];
  let fields: Record<string, Bytes | undefined> = {};
  await parseXml(response.body, {
    close(element, text) {
      fields[element.name] = valueOf(element, text);
      if (element.name !== 'lock') return;
      const { path = '', token = '', owner = '', comment, creationdate = '' } = fields;
      found.push({ path: cleanPath(path), token, owner, comment, created: creationdate });
      fields = {};
    },
  });
  return found;
}

export async function datedRevision(repository: HttpRepository, date: string): Promise<Revision> {
  const body = xmlDocument('S:dated-rev-report', tag('D:creationdate', date));
  const response = await repository.client.send({ method: 'REPORT', path: repository.stubs.me, body });
  let found: Bytes | undefined;
  await parseXml(response.body, { close: ({ name }, text) => void (name === 'version-name' && (found = text)) });
  return revisionFrom(found);
}

export async function inheritedProps(repository: HttpRepository, path: Bytes, revision: Revision): Promise<Props[]> {
  const body = xmlDocument('S:inherited-props-report', tag('S:revision', revision), '<S:path></S:path>');
  const response = await repository.client.send({ method: 'REPORT', path: repository.pathAt(path, revision), body });
  const found: Map<Bytes, Bytes>[] = [];
  let name = '';
  await parseXml(response.body, {
    open: (element) => void (element.name === 'iprop-item' && found.push(new Map())),
    close(element, text) {
      if (element.name === 'iprop-propname') name = text;
      if (element.name === 'iprop-propval') found.at(-1)?.set(name, valueOf(element, text));
    },
  });
  return found;
}
