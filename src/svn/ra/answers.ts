// How the items in svnserve's answers read.
import type { Bytes } from '../../base/bytes.js';
import { cleanPath } from '../../base/paths.js';
import { isRegularProp } from '../editor.js';
import type { ChangedPath, Listing, Lock, LogEntry, NodeInfo, NodeKind } from '../session.js';
import { asBytes, asList, asNumber, asOptionalBytes, asProps, type Item } from './wire.js';

const ACTIONS: Record<string, ChangedPath['action']> = { A: 'add', D: 'delete', R: 'replace', M: 'modify' };

export function lockFrom(item: Item): Lock {
  const [path, token, owner, comment, created] = asList(item);
  return {
    path: cleanPath(asBytes(path)),
    token: asBytes(token),
    owner: asBytes(owner),
    comment: asOptionalBytes(comment),
    created: asBytes(created),
  };
}

export function kindFrom(word: Item | undefined): NodeKind | undefined {
  return word === 'dir' ? 'directory' : word === 'file' ? 'file' : undefined;
}

export function listingFrom([, props, items]: Item[]): Listing {
  const entries: Listing['entries'] = new Map();
  for (const [name, word, size] of asList(items).map((item) => asList(item))) {
    const kind = kindFrom(word) ?? 'file';
    entries.set(asBytes(name), { kind, size: kind === 'file' ? asNumber(size) : 0 });
  }
  return { props: new Map([...asProps(props)].filter(([name]) => isRegularProp(name))), entries };
}

export function logEntryFrom(item: Item): LogEntry {
  const [changed, revision, author, date, message, , , , others] = asList(item);
  const props = others === undefined ? new Map<Bytes, Bytes>() : asProps(others);
  for (const [name, value] of Object.entries({ 'svn:author': author, 'svn:date': date, 'svn:log': message })) {
    const bytes = asOptionalBytes(value);
    if (bytes !== undefined) props.set(name, bytes);
  }
  const changes = asList(changed).map((change): ChangedPath => {
    const [path, action, copy] = asList(change);
    const [source, sourceRevision] = asList(copy ?? []);
    const from =
      source === undefined ? undefined : { path: cleanPath(asBytes(source)), revision: asNumber(sourceRevision) };
    return {
      path: cleanPath(asBytes(path)),
      action: (typeof action === 'string' && ACTIONS[action]) || 'modify',
      from,
    };
  });
  return { revision: asNumber(revision), changes, props };
}

export function nodeInfoFrom(item: Item): NodeInfo {
  const [word, size, , revision, date, author] = asList(item);
  const kind = kindFrom(word) ?? 'file';
  return {
    kind,
    size: kind === 'file' ? asNumber(size) : 0,
    revision: asNumber(revision),
    date: asOptionalBytes(date),
    author: asOptionalBytes(author),
  };
}
