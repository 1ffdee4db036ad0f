import os from 'node:os';
import { fromBuffer, fromText, type Bytes } from '../base/bytes.js';
import { ContentBuilder, EMPTY_CONTENT, type Content } from '../base/content.js';
import { BridgeError } from '../base/errors.js';
import { isWithin, joinPath, relativeTo, splitPath } from '../base/paths.js';
import type { CopySource, DirectoryBaton, FileBaton, Revision } from '../svn/editor.js';
import type { CommitProducer, NodeKind, Session } from '../svn/session.js';
import { sendText } from '../svn/svndiff/encoder.js';

export type FileData = string | Buffer | AsyncIterable<Buffer>;

/** Changes that become one revision, or none. They apply in order, and missing parent directories are made. */
export interface Transaction {
  write(path: string, data: FileData): this;
  mkdir(path: string): this;
  /** The source is as it was in `revision`; by default, before this transaction. */
  copy(from: string, to: string, revision?: number): this;
  move(from: string, to: string): this;
  delete(path: string): this;
  /** Undefined deletes the property. */
  setProperty(path: string, name: string, value: string | Buffer | undefined): this;
  /** Gives the new revision. If a path has changed since the transaction's base, the code is `out-of-date`. */
  commit(
    message: string,
    options?: { properties?: Record<string, string | Buffer>; locks?: { path: string; token: string }[] },
  ): Promise<number>;
  abort(): void;
}

interface Draft {
  /** Undefined for what does not exist, or has been deleted. */
  kind?: NodeKind;
  /** Whether something stood here before, and what was done to it. */
  existed: boolean;
  isNew: boolean;
  /** Where its unchanged entries are to be found. */
  origin?: CopySource;

  content?: Content;
  props: Map<Bytes, Bytes | undefined>;
  children: Map<Bytes, Draft>;
}

const bytesOf = (value: string | Buffer): Bytes => fromBuffer(Buffer.from(value));

export class PendingRevision implements Transaction {
  private steps?: (() => Promise<unknown>)[] = [];
  private readonly root: Draft;

  constructor(
    private readonly session: Session,
    private readonly base: Revision,
    private readonly pathOf: (path: string) => Bytes,
  ) {
    this.root = draftOf({
      kind: 'directory',
      existed: true,
      isNew: false,
      origin: { path: session.info.path, revision: base },
    });
  }

  write(path: string, data: FileData): this {
    return this.add(async () => {
      const present = await this.reach(path, true);
      if (present.kind === 'directory') throw cannot(`write ${path}: it is a directory`);
      const builder = new ContentBuilder(os.tmpdir());
      for await (const chunk of typeof data === 'string' || Buffer.isBuffer(data) ? [data] : data)
        builder.append(Buffer.from(chunk));
      (present.kind ? present : create(present, path, 'file')).content = builder.finish();
    });
  }

  mkdir(path: string): this {
    return this.add(async () => create(await this.reach(path, true), path, 'directory'));
  }

  copy(from: string, to: string, revision = this.base): this {
    return this.add(async () => {
      const origin = { path: this.pathOf(from), revision };
      const kind = await this.session.kindOf(origin.path, revision);
      if (!kind) throw missing(from);
      create(await this.reach(to, true), to, kind).origin = origin;
    });
  }

  move(from: string, to: string): this {
    return this.add(async () => {
      if (isWithin(this.pathOf(to), this.pathOf(from))) throw cannot(`move ${from} into itself`);
      const source = await this.existing(from);
      const { origin, content, props, children } = source;
      Object.assign(create(await this.reach(to, true), to, source.kind!), { origin, content, props, children });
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

  setProperty(path: string, name: string, value: string | Buffer | undefined): this {
    return this.add(async () =>
      (await this.existing(path)).props.set(fromText(name), value === undefined ? undefined : bytesOf(value)),
    );
  }

  async commit(
    message: string,
    { properties = {}, locks = [] }: Parameters<Transaction['commit']>[1] = {},
  ): Promise<number> {
    const steps = this.open();
    this.abort();
    for (const step of steps) await step();
    const props = new Map(
      Object.entries({ ...properties, 'svn:log': message.replace(/\r\n?/g, '\n') }).map(([name, value]) => [
        fromText(name),
        bytesOf(value),
      ]),
    );
    const lockTokens = new Map(locks.map(({ path, token }) => [this.pathOf(path), token]));
    const produce: CommitProducer = async (editor, pace) => {
      await this.sendDirectory(editor.openRoot(this.base), this.root, pace);
      editor.close();
    };
    return (await this.session.commit({ props, lockTokens }, produce)).revision;
  }

  abort(): void {
    this.steps = undefined;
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
    const draft = await this.reach(path, false);
    if (!draft.kind) throw missing(path);
    return draft;
  }

  private async reach(path: string, makesParents: boolean): Promise<Draft> {
    const [whole, root] = [this.pathOf(path), this.session.info.path];
    if (!isWithin(whole, root)) throw cannot(`change ${path}: it is outside the URL`);
    let draft = this.root;
    for (const name of splitPath(relativeTo(whole, root))) {
      if (!draft.kind && makesParents) create(draft, path, 'directory');
      if (draft.kind !== 'directory') throw missing(path);
      const origin = draft.origin && { ...draft.origin, path: joinPath(draft.origin.path, name) };
      const kind =
        origin && !draft.children.has(name) ? await this.session.kindOf(origin.path, origin.revision) : undefined;
      if (!draft.children.has(name))
        draft.children.set(name, draftOf({ kind, existed: kind !== undefined, isNew: false, origin: kind && origin }));
      draft = draft.children.get(name)!;
    }
    return draft;
  }

  private async sendDirectory(
    baton: DirectoryBaton,
    { props, children }: Draft,
    pace: () => Promise<void>,
  ): Promise<void> {
    for (const [name, value] of props) baton.setProp(name, value);
    for (const [name, child] of children) {
      const { kind, isNew, origin } = child;
      if (child.existed && (isNew || !kind)) baton.deleteEntry(name, this.base);
      if (kind === 'directory')
        await this.sendDirectory(
          isNew ? baton.addDirectory(name, origin) : baton.openDirectory(name, this.base),
          child,
          pace,
        );
      if (kind === 'file')
        await sendFile(isNew ? baton.addFile(name, origin) : baton.openFile(name, this.base), child, pace);
      await pace();
    }
    baton.close();
  }
}

async function sendFile(baton: FileBaton, { props, content }: Draft, pace: () => Promise<void>): Promise<void> {
  for (const [name, value] of props) baton.setProp(name, value);
  if (!content) return baton.close();
  await sendText(baton, { content: EMPTY_CONTENT }, content, pace);
}

function draftOf(facts: Pick<Draft, 'kind' | 'existed' | 'isNew' | 'origin'>): Draft {
  return { ...facts, content: undefined, props: new Map(), children: new Map() };
}

function create(draft: Draft, path: string, kind: NodeKind): Draft {
  if (draft.kind) throw cannot(`make ${path}: it exists`);
  return Object.assign(draft, { kind, isNew: true });
}

function remove(draft: Draft): void {
  Object.assign(draft, draftOf({ kind: undefined, existed: draft.existed, isNew: false, origin: undefined }));
}

function missing(path: string): BridgeError {
  return new BridgeError('not-found', `${path} does not exist.`, 'Check the path.');
}

function cannot(what: string): BridgeError {
  return new BridgeError('usage', `Cannot ${what}.`, 'Nothing was committed.');
}
