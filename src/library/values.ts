// What the Subversion client hands to its callers: text, dates and Buffers in place of raw bytes.
import { compareBytes, toBuffer, toText, type Bytes } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import type { Props } from '../svn/editor.js';
import type { ChangedPath, LogEntry, NodeKind } from '../svn/session.js';

/** Property values are bytes, since some are not text. */
export type Properties = Record<string, Buffer>;

/** Without a revision, the newest. */
export interface At {
  revision?: number;
}

export interface Entry {
  /** From the directory that was listed or walked. */
  path: string;
  kind: NodeKind;
}

export interface Stat {
  kind: NodeKind;
  size: number;
  /** The last change at or below it. */
  revision: number;
  date?: Date;
  author?: string;
}

export interface Change {
  path: string;
  action: ChangedPath['action'];
  from?: Location;
}

export interface Location {
  path: string;
  revision: number;
}

export interface RevisionInfo {
  revision: number;
  author?: string;
  date?: Date;
  message?: string;
  properties: Properties;
  changes: Change[];
}

export interface LockInfo {
  path: string;
  token: string;
  owner: string;
  comment?: string;
  created: Date;
}

export function rooted(path: Bytes): string {
  return `/${toText(path)}`;
}

export function dateOf(date: Bytes | undefined): Date | undefined {
  return date ? new Date(date) : undefined;
}

export function propertiesOf(props: Props): Properties {
  return Object.fromEntries([...props].map(([name, value]) => [toText(name), toBuffer(value)]));
}

export function revisionInfoOf({ revision, props, changes }: LogEntry): RevisionInfo {
  const [author, message] = ['svn:author', 'svn:log'].map((name) =>
    props.has(name) ? toText(props.get(name)!) : undefined,
  );
  const sorted = changes.toSorted((a, b) => compareBytes(a.path, b.path));
  const listed = sorted.map(({ path, action, from }) => ({
    path: rooted(path),
    action,
    ...(from && { from: { ...from, path: rooted(from.path) } }),
  }));
  return {
    revision,
    author,
    date: dateOf(props.get('svn:date')),
    message,
    properties: propertiesOf(props),
    changes: listed,
  };
}

export function checkRevision<T extends number | undefined>(revision: T): T {
  if (revision === undefined || (Number.isInteger(revision) && revision >= 0 && revision < 2 ** 31)) return revision;
  throw new BridgeError('usage', `${revision} is no revision number.`, 'Give a whole number from 0.');
}
