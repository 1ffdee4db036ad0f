import { Readable } from 'node:stream';
import { fromBuffer, fromText, type Bytes } from '../base/bytes.js';
import { BridgeError, type ErrorCode } from '../base/errors.js';
import { isWithin, joinPath, relativeTo, splitPath } from '../base/paths.js';
import type { Server } from '../clone/connect/server.js';
import type { CopySource, Props, Revision } from '../svn/editor.js';
import { assertPropName } from '../svn/errors.js';
import { logOf, projectHistory } from '../svn/project-history.js';
import type { CommitProducer, CommitRequest, NodeKind, Session } from '../svn/session.js';
import { draftOf, reliesOn, sendDraft, type Draft } from './drafts.js';
import { checkRevision, rooted, type At } from './values.js';

/** A stream is read during `commit`, and destroyed when the transaction ends. */
export type FileData = string | Uint8Array | AsyncIterable<Uint8Array>;

export interface CommitOptions {
  /** Revision properties. */
  properties?: Record<string, string | Uint8Array>;
  locks?: { path: string; token: string }[];
}

/** Changes that become one revision, or none. They apply in order, and missing parent directories are made. */
export interface Transaction {
  write(path: string, data: FileData): this;
  mkdir(path: string): this;
  /** The source is as it was in a revision; by default, before this transaction. */
  copy(from: string, to: string, at?: At): this;
  move(from: string, to: string): this;
  delete(path: string): this;
  /** Undefined deletes the property. */
  setProperty(path: string, name: string, value: string | Uint8Array | undefined): this;
  /**
   * Gives the new revision. If a path has changed since the transaction's base, the code is `out-of-date`. After
   * `connection` or `interrupted` the revision may exist all the same.
   */
  commit(message: string, options?: CommitOptions): Promise<number>;
  abort(): void;
}

const SET_BY_SERVER = ['svn:author', 'svn:date'];
const HINTS: Partial<Record<ErrorCode, string>> = {
  'out-of-date': 'Start a new transaction on the newest revision.',
  refused: 'Nothing was committed.',
  connection: 'See the log for whether the revision was made.',
  interrupted: 'See the log for whether the revision was made.',
};

const bytesOf = (value: string | Uint8Array): Bytes => fromBuffer(Buffer.from(value));

export class PendingRevision implements Transaction {
  private steps?: (() => Promise<unknown>)[] = [];
  private readonly streams: Readable[] = [];
  private readonly root: Draft;
  private readonly session: Session;

  constructor(
    private readonly server: Server,
    private readonly base: Revision,
    private readonly pathOf: (path: string) => Bytes,
  ) {
    this.session = server.session;
    this.root = draftOf({
      kind: 'directory',
      existed: true,
      copiedFrom: { path: this.session.info.path, revision: base },
    });
  }

  write(path: string, data: FileData): this {
    const text = typeof data === 'string' || data instanceof Uint8Array ? [Buffer.from(data)] : data;
    // A stream that fails before it is read tells its reader.
    if (data instanceof Readable) this.streams.push(data.on('error', () => {}));
    return this.add(async () => {
      const present = await this.reach(path, { makesParents: true });
      if (present.kind === 'directory') throw cannot(`write ${path}: it is a directory`);
      (present.kind ? present : create(present, path, 'file')).text = text;
    });
  }

  mkdir(path: string): this {
    return this.add(async () => create(await this.reach(path, { makesParents: true }), path, 'directory'));
  }

  copy(from: string, to: string, { revision = this.base }: At = {}): this {
    return this.add(async () => {
      const copiedFrom = { path: this.pathOf(from), revision: checkRevision(revision) };
      const kind = await this.kindOf(copiedFrom);
      if (!kind) throw missing(from);
      create(await this.reach(to, { makesParents: true }), to, kind).copiedFrom = copiedFrom;
    });
  }

  move(from: string, to: string): this {
    return this.add(async () => {
      if (isWithin(this.pathOf(to), this.pathOf(from))) throw cannot(`move ${from} into itself`);
      const source = await this.existing(from);
      const { copiedFrom, text, props, children } = source;
      Object.assign(create(await this.reach(to, { makesParents: true }), to, source.kind!), {
        copiedFrom,
        text,
        props,
        children,
      });
      remove(source);
    });
  }

  delete(path: string): this {
    return this.add(async () => {
      const draft = await this.existing(path);
      if (draft === this.root) throw cannot('delete the directory that was opened');
      remove(draft);
    });
  }

  setProperty(path: string, name: string, value: string | Uint8Array | undefined): this {
    const bytes = value === undefined ? undefined : bytesOf(value);
    return this.add(async () => {
      assertPropName(fromText(name));
      (await this.existing(path)).props.set(name, bytes);
    });
  }

  async commit(message: string, { properties = {}, locks = [] }: CommitOptions = {}): Promise<number> {
    const steps = this.open();
    this.steps = undefined;
    try {
      const props = revisionProps(message, properties);
      for (const step of steps) await step();
      await this.server.persist(() => this.assertNothingReplaced());
      return await this.send({
        props,
        lockTokens: new Map(locks.map(({ path, token }) => [this.pathOf(path), token])),
      });
    } finally {
      this.abort();
    }
  }

  abort(): void {
    this.steps = undefined;
    for (const stream of this.streams.splice(0)) stream.destroy();
  }

  private async send(request: CommitRequest): Promise<number> {
    const produce: CommitProducer = async (editor, pace) => {
      await sendDraft(editor.openRoot(this.base), this.root, this.base, pace);
      editor.close();
    };
    const { revision, postCommitError } = await this.session.commit(request, produce).catch((cause: Error) => {
      if (!(cause instanceof BridgeError)) throw cause;
      throw new BridgeError(cause.code, cause.message, HINTS[cause.code] ?? cause.hint, { cause });
    });
    if (postCommitError) this.server.context.reporter.warn(`r${revision} is committed, but: ${postCommitError.trim()}`);
    // Whatever happens now, the revision exists.
    if (!(await this.server.reaches(revision).catch(() => true)))
      this.server.context.reporter.warn(`r${revision} is committed, but has not reached the replica yet.`);
    return revision;
  }

  /** The server judges a node by its last change, which for one that came with a copy may lie before the base. */
  private async assertNothingReplaced(): Promise<void> {
    const { session, base } = this;
    const root = session.info.path;
    const latest = await session.latestRevision();
    const batches = latest > base ? await projectHistory(session, root, base + 1, latest, { existedBefore: true }) : [];
    const isReliedOn = (path: Bytes): boolean =>
      isWithin(root, path) || (isWithin(path, root) && reliesOn(this.root, relativeTo(path, root)));
    for await (const { revision, changes } of logOf(session, batches, { withChanges: true })) {
      const change = changes.find(({ path, action }) => action !== 'modify' && isReliedOn(path));
      if (!change) continue;
      const message = `${rooted(change.path)} was added, deleted or replaced in r${revision}.`;
      throw new BridgeError('out-of-date', message, HINTS['out-of-date']);
    }
  }

  private kindOf({ path, revision }: CopySource): Promise<NodeKind | undefined> {
    return this.server.persist(() => this.session.kindOf(path, revision));
  }

  private open(): (() => Promise<unknown>)[] {
    if (!this.steps) throw new BridgeError('usage', 'The transaction has ended.', 'Start another.');
    return this.steps;
  }

  private add(step: () => Promise<unknown>): this {
    this.open().push(step);
    return this;
  }

  private async existing(path: string): Promise<Draft> {
    const draft = await this.reach(path, { makesParents: false });
    if (!draft.kind) throw missing(path);
    return draft;
  }

  private async reach(path: string, { makesParents }: { makesParents: boolean }): Promise<Draft> {
    const whole = this.pathOf(path);
    const root = this.session.info.path;
    if (!isWithin(whole, root)) throw cannot(`change ${path}: it is outside the URL`);
    let draft = this.root;
    for (const name of splitPath(relativeTo(whole, root))) {
      if (!draft.kind && makesParents) create(draft, path, 'directory');
      if (draft.kind !== 'directory') throw missing(path);
      const copiedFrom = draft.copiedFrom && { ...draft.copiedFrom, path: joinPath(draft.copiedFrom.path, name) };
      const kind = copiedFrom && !draft.children.has(name) ? await this.kindOf(copiedFrom) : undefined;
      if (!draft.children.has(name))
        draft.children.set(name, draftOf({ kind, existed: kind !== undefined, copiedFrom: kind && copiedFrom }));
      draft = draft.children.get(name)!;
    }
    return draft;
  }
}

function revisionProps(message: string, properties: NonNullable<CommitOptions['properties']>): Props {
  const props: Props = new Map([['svn:log', bytesOf(message.replace(/\r\n?/g, '\n'))]]);
  for (const [name, value] of Object.entries(properties)) {
    assertPropName(fromText(name));
    if (props.has(name) || SET_BY_SERVER.includes(name)) throw cannot(`set ${name} as a property of a commit`);
    props.set(name, bytesOf(value));
  }
  return props;
}

function create(draft: Draft, path: string, kind: NodeKind): Draft {
  if (draft.kind) throw cannot(`make ${path}: it exists`);
  return Object.assign(draft, { kind, isNew: true });
}

function remove(draft: Draft): void {
  Object.assign(draft, draftOf({ kind: undefined, existed: draft.existed, copiedFrom: undefined }));
}

function missing(path: string): BridgeError {
  return new BridgeError('not-found', `${path} does not exist.`, 'Check the path.');
}

function cannot(what: string): BridgeError {
  return new BridgeError('usage', `Cannot ${what}.`, 'Nothing was committed.');
}
