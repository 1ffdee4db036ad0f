// Histories as short data, written as a dump. A revision is a list of nodes, or `{ nodes, author, date, log, props }`.
import { createHash } from 'node:crypto';

export const UUID = '5a1e0000-0000-4000-8000-00000000cafe';

export const mkdir = (path, props) => ({ path, kind: 'dir', action: 'add', props });
export const add = (path, text, props) => ({ path, kind: 'file', action: 'add', text, props });
export const edit = (path, text, props) => ({ path, kind: 'file', action: 'change', text, props });
export const dirProps = (path, props) => ({ path, kind: 'dir', action: 'change', props });
export const remove = (path) => ({ path, action: 'delete' });
export const copy = (path, from, revision, kind = 'dir') => ({ path, kind, action: 'add', from, revision });
export const replace = (node) => ({ ...node, action: 'replace' });

export const LAYOUT = [mkdir('trunk'), mkdir('branches'), mkdir('tags')];

function propBlock(props) {
  const field = (letter, value) => [`${letter} ${Buffer.byteLength(value)}\n`, value, '\n'];
  const given = Object.entries(props).filter(([, value]) => value !== null);
  return join([...given.flatMap(([name, value]) => [...field('K', name), ...field('V', value)]), 'PROPS-END\n']);
}

const isLink = (value) => typeof value.link === 'string';
const join = (parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

function record(headers, props, text) {
  const [block, body] = [props && propBlock(props), text === undefined ? undefined : Buffer.from(text)];
  const all = {
    ...headers,
    'Text-content-md5': body && createHash('md5').update(body).digest('hex'),
    'Prop-content-length': block?.length,
    'Text-content-length': body?.length,
    'Content-length': block || body ? (block?.length ?? 0) + (body?.length ?? 0) : undefined,
  };
  const given = Object.entries(all).filter(([, value]) => value !== undefined);
  return join([...given.map(([name, value]) => `${name}: ${value}\n`), '\n', block ?? '', body ?? '', '\n\n']);
}

export const dateOf = (revision) =>
  new Date(Date.UTC(2005, 0, 1) + revision * 3_600_000).toISOString().replace('Z', '000Z');

export function revisionRecords(given, number) {
  const {
    nodes,
    author = 'alice',
    date = dateOf(number),
    log = `Revision ${number}`,
    props,
  } = Array.isArray(given) ? { nodes: given } : given;
  return [
    record({ 'Revision-number': number }, { 'svn:author': author, 'svn:date': date, 'svn:log': log, ...props }),
    ...nodes.map(({ path, kind, action, from, revision, props, text }) =>
      record(
        {
          'Node-path': path,
          'Node-kind': kind,
          'Node-action': action,
          'Node-copyfrom-rev': revision,
          'Node-copyfrom-path': from,
        },
        props,
        text,
      ),
    ),
  ];
}

export function dumpOf(revisions, uuid = UUID) {
  const records = revisions.flatMap((given, index) => revisionRecords(given, index + 1));
  return join([
    `SVN-fs-dump-format-version: 2\n\nUUID: ${uuid}\n\n`,
    record({ 'Revision-number': 0 }, { 'svn:date': dateOf(0) }),
    ...records,
  ]);
}

/** The nodes that add a tree of files below a directory that exists. */
export function addFiles(root, files) {
  const made = new Set();
  return Object.entries(files).flatMap(([name, value]) => {
    const parents = name
      .split('/')
      .slice(0, -1)
      .map((_, depth, names) => `${root}/${names.slice(0, depth + 1).join('/')}`);
    const text = Buffer.from(isLink(value) ? `link ${value.link}` : (value.exec ?? value), 'latin1');
    const props = isLink(value)
      ? { 'svn:special': '*' }
      : value.exec === undefined
        ? undefined
        : { 'svn:executable': '*' };
    return [
      ...parents.filter((parent) => !made.has(parent) && made.add(parent)).map((parent) => mkdir(parent)),
      add(`${root}/${name}`, text, props),
    ];
  });
}
