import type { Bytes } from '../base/bytes.js';
import type { ClientConfig } from './client-config.js';
import type { CopySource, DirectoryBaton, Editor, FileBaton, Props, Revision } from './editor.js';

export type NodeKind = 'file' | 'directory';

/** Takes revisions in rising order, from a server or a dump. */
export interface RevisionConsumer {
  /** The editor for one revision, rooted at the repository root. Undefined passes over the revision. */
  begin(revision: Revision, props: Props): Editor | undefined;
  /** Awaited after each revision. It must not use the session that is replaying. */
  settle(): Promise<void> | undefined;
}

export interface RepositoryInfo {
  uuid: string;
  rootUrl: string;
  /** Where the session's URL points, from the repository root. */
  path: Bytes;
}

export interface ChangedPath {
  path: Bytes;
  action: 'add' | 'delete' | 'replace' | 'modify';
  /** Where the source says. */
  kind?: NodeKind;
  from?: CopySource;
}

export interface LogQuery {
  /** Must exist at the higher of the two revisions. The log stops where the path was created or copied. */
  path: Bytes;
  /** Entries come in this order, which may be newest first. */
  from: Revision;
  to: Revision;
  limit?: number;
  withChanges?: boolean;
  withProps?: boolean;
}

export interface LogEntry {
  revision: Revision;
  changes: ChangedPath[];
  props: Props;
}

/** Revisions to replay, in rising order, all of them in the log of `path`. */
export interface RevisionBatch {
  /** Changes at or below this directory are replayed. */
  scope: Bytes;
  path: Bytes;
  revisions: Revision[];
}

export interface Lock {
  path: Bytes;
  token: Bytes;
  owner: Bytes;
  comment?: Bytes;
  created: Bytes;
}

export interface LockRequest {
  comment?: Bytes;
  /** The file must not have changed since. */
  revision?: Revision;
  /** Whether it takes the place of a lock that is there. */
  steals?: boolean;
}

export interface NodeInfo {
  kind: NodeKind;
  /** 0 for a directory. */
  size: number;
  /** The last change at or below it. */
  revision: Revision;
  date?: Bytes;
  author?: Bytes;
}

/** A directory's own properties, and its readable entries. */
export interface Listing {
  props: Props;
  entries: Map<Bytes, Pick<NodeInfo, 'kind' | 'size'>>;
}

/** Hooks run while the server is silent, so it gets this many times longer to complete a commit. */
export const COMMIT_PATIENCE = 10;

export interface CommitRequest {
  props: Props;
  /** Tokens of the account's own locks, by path. The locks are kept. */
  lockTokens?: Map<Bytes, Bytes>;
}

/**
 * Describes a commit to an editor rooted at the session's path. `pace` must be awaited between pieces of work, so
 * that memory stays flat and an early refusal is noticed.
 */
export type CommitProducer = (editor: Editor, pace: () => Promise<void>) => Promise<void>;

export interface CommitResult {
  revision: Revision;
  /** What a failed post-commit hook said. The revision exists all the same. */
  postCommitError?: string;
}

/**
 * A live repository, opened at one directory. Every path is from the repository root. After a `connection` error the
 * next call connects again.
 */
export interface Session {
  readonly info: RepositoryInfo;
  latestRevision(): Promise<Revision>;
  revisionProps(revision: Revision): Promise<Props>;
  kindOf(path: Bytes, revision: Revision): Promise<NodeKind | undefined>;
  list(path: Bytes, revision: Revision): Promise<Map<Bytes, NodeKind>>;
  /** Costs the server more than `list`, which gives no sizes. */
  listInFull(path: Bytes, revision: Revision): Promise<Listing>;
  /** The newest revision made at or before a time, which is written as `formatDate` does. */
  revisionAt(date: string): Promise<Revision>;
  /** Undefined deletes. The server allows it only if its pre-revprop-change hook does. */
  setRevisionProp(revision: Revision, name: Bytes, value: Bytes | undefined): Promise<void>;
  /** The properties of a file or directory. */
  props(path: Bytes, revision: Revision): Promise<Props>;
  /** Those of the readable directories above it, outermost first. Undefined from a server before 1.8. */
  inheritedProps(path: Bytes, revision: Revision): Promise<Props[] | undefined>;
  log(query: LogQuery, receive: (entry: LogEntry) => void): Promise<void>;
  /**
   * Replays what the revisions did within the batch's scope. A copy from elsewhere, or from a revision before
   * `oldestKnown`, arrives as plain additions.
   */
  replay(batch: RevisionBatch, oldestKnown: Revision, consumer: RevisionConsumer): Promise<void>;
  /** Adds the properties and contents of a directory to `into`, and closes it. Without texts, files only get their MD5. */
  snapshot(path: Bytes, revision: Revision, into: DirectoryBaton, options?: { withTexts?: boolean }): Promise<void>;
  /** Edits `into` from one directory to another, whatever their ancestry, and closes it. Files only get their MD5. */
  compare(from: CopySource, to: CopySource, into: DirectoryBaton): Promise<void>;
  /** Gives `into` the properties and text of a file, and closes it. */
  readFile(path: Bytes, revision: Revision, into: FileBaton): Promise<void>;
  stat(path: Bytes, revision: Revision): Promise<NodeInfo | undefined>;
  /** Locks a file, and gives the token. */
  lock(path: Bytes, request: LockRequest): Promise<Bytes>;
  /** Only its owner can release a lock, but anyone whom the server allows can break it. */
  unlock(path: Bytes, token: Bytes, options?: { breaks: boolean }): Promise<void>;
  /** The locks at or below a path. */
  locks(path: Bytes): Promise<Lock[]>;
  /** Whether the server hands commits on to another, as a write-through proxy does. Asking begins a commit with this log. */
  passesWritesOn(log: Bytes): Promise<boolean>;
  /** Makes one revision. After a `connection` error, it may or may not exist. */
  commit(request: CommitRequest, produce: CommitProducer): Promise<CommitResult>;
  close(): Promise<void>;
}

export interface Login {
  username: string;
  password: string;
}

/** Where a driver gets a login when a server asks for one. */
export interface Logins {
  /** The name to work under where no password is needed. */
  readonly username?: string;
  /** Whether a user name or a password was given. A password that is at hand then goes before the user's own logon. */
  readonly isNamed?: boolean;
  readonly hasPassword?: boolean;
  /** How far the user's own logon may be used, if not freely. */
  readonly logon?: 'kerberos' | 'none';
  /** A login for a realm. A person is asked only if it is `required`. */
  find(realm: string, options: { required: boolean }): Promise<Login | undefined>;
  /** The server let this login in. */
  accept(realm: string, login: Login): Promise<void>;
  /** The server turned this login down. Throws unless there is another worth trying. */
  reject(realm: string, login: Login): Promise<void>;
}

export interface TlsOptions {
  /** Authorities to trust besides the system's. */
  caFile?: string;
  /** The SHA-256 of the one certificate to accept. */
  fingerprint?: string;
  /** PEM or PKCS #12. */
  clientCertificate?: string;
  clientKey?: string;
}

export interface SessionOptions {
  logins: Logins;
  config: ClientConfig;
  tls?: TlsOptions;
  /** Whether a person can answer a tunnel's questions. */
  interactive: boolean;
  /** A directory for contents that are too large for memory. */
  scratch: string;
  warn(message: string): void;
  /** Whether to ask for compressed deltas. By default: unless the server is on this machine. */
  compression?: boolean;
  /** False keeps HTTP requests from going out ahead of their answers. */
  pipelining?: boolean;
  /** False leaves all reading of a repository on disk to svnserve. */
  readsFiles?: boolean;
  /** How long the server may stay silent, in milliseconds. */
  timeout: number;
  signal?: AbortSignal;
  /** Receives a line for each protocol message. Logins are left out. */
  trace?: (line: string) => void;
}

/** A time as Subversion writes it, with six digits for the fraction. */
export function formatDate(date: Date): string {
  return date.toISOString().replace('Z', '000Z');
}
