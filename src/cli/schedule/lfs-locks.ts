// Git LFS's locking API. Each request is put to Subversion with the login that it came with.
import { hash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import * as z from 'zod/mini';
import { type Bytes, fromBuffer, toBuffer, toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { joinPath, relativeTo } from '../../base/paths.js';
import { parseJson } from '../../base/text/json.js';
import { type CloneRef, settingsOf } from '../../clone/clone-ref.js';
import { withoutOwnLogin } from '../../clone/connect/other-servers.js';
import { Server } from '../../clone/connect/server.js';
import { Workspace } from '../../clone/workspace.js';
import { innerPath } from '../../operations/working-copy/at-base.js';
import { lockOn } from '../../operations/working-copy/locks.js';
import { isLockRefusal, ServerError } from '../../svn/errors.js';
import type { Lock, Login, Session } from '../../svn/session.js';
import type { Reply } from './reply.js';

const LARGEST_BODY = 64 * 1024;
const MEDIA_TYPE = { 'content-type': 'application/vnd.git-lfs+json' };

const bodySchema = z.object({
  path: z.optional(z.string()),
  force: z.optional(z.boolean()),
  ref: z.optional(z.nullable(z.object({ name: z.optional(z.string()) }))),
});

interface LfsLock {
  id: string;
  path: string;
  locked_at: string;
  owner: { name: string };
}

/** `route` is what follows /info/lfs/. */
export async function serveLfs(
  clone: CloneRef,
  route: string,
  request: IncomingMessage,
  context: Context,
): Promise<Reply> {
  const settings = settingsOf(clone);
  if (!settings.listen?.locks)
    return failure(404, 'This bridge serves no locks. Its administrator can set listen.locks.');
  if (!route.startsWith('locks')) return toObjectStore(settings.target?.remote, route);
  if (!/^(svn|(svn\+)?https?):/.test(settings.svn?.url ?? ''))
    return failure(501, "This bridge reaches Subversion in a way that checks nobody's password.");
  const login = loginIn(request);
  if (!login) return challenge('Log in with your Subversion account.');
  const body = bodySchema.safeParse(parseJson((await textOfBody(request)) || '{}')).data;
  if (!body) return failure(400, 'The body is not what the locking API describes, or is over 64 KiB.');
  const query = new URL(request.url!, 'http://listener').searchParams;
  const theirs: Context = { reporter: context.reporter, signal: context.signal, ...login, isOnBehalf: true };
  try {
    const branches = await branchesFor(clone, body.ref?.name || query.get('refspec') || undefined, context);
    return await Server.use(withoutOwnLogin(settings, login), theirs, undefined, ({ session }) =>
      new Locking(session, branches, login.username).answer(`${request.method} ${route}`, body, query),
    );
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    if (error.code === 'auth' && !(error instanceof ServerError))
      return challenge('Subversion did not accept that login.');
    return failure(
      hasCode(error, 'auth', 'refused') ? 403 : hasCode(error, 'usage', 'not-found', 'out-of-date') ? 422 : 502,
      error.message,
    );
  }
}

class Locking {
  private branch: Bytes;

  /** A request is about the first of the `branches`. */
  constructor(
    private readonly session: Session,
    private readonly branches: Bytes[],
    private readonly username: string,
  ) {
    this.branch = branches[0];
  }

  async answer(call: string, { path, force }: z.output<typeof bodySchema>, query: URLSearchParams): Promise<Reply> {
    if (call === 'POST locks') return this.create(path ?? '');
    if (call === 'GET locks' && query.get('path')) await this.goToLockOn(innerPath(query.get('path')!));
    const all = await this.session.locks(this.branch);
    const isOwn = ({ owner }: Lock): boolean => toText(owner) === this.username;
    const shown = (locks: Lock[]): LfsLock[] => locks.map((lock) => this.describe(lock));
    if (call === 'POST locks/verify')
      return json(200, { ours: shown(all.filter(isOwn)), theirs: shown(all.filter((lock) => !isOwn(lock))) });
    const fits = (lock: LfsLock): boolean =>
      (['path', 'id'] as const).every((key) => !query.get(key) || query.get(key) === lock[key]);
    if (call === 'GET locks') return json(200, { locks: shown(all).filter(fits) });
    const lock = all.find((each) => call === `POST locks/${this.describe(each).id}/unlock`);
    if (!lock) return failure(404, 'There is no such lock.');
    if (!isOwn(lock) && !force) return failure(403, `It is locked by ${toText(lock.owner)}. --force breaks the lock.`);
    await this.session.unlock(lock.path, lock.token, { breaks: !isOwn(lock) });
    return json(200, { lock: this.describe(lock) });
  }

  /** `git lfs unlock` looks a lock up without naming a branch. It names that when it unlocks, so an id stands only for a path. */
  private async goToLockOn(inner: Bytes): Promise<void> {
    const locked = new Set((await this.session.locks(this.session.info.path)).map(({ path }) => path));
    this.branch = this.branches.find((branch) => locked.has(joinPath(branch, inner))) ?? this.branch;
  }

  private async create(given: string): Promise<Reply> {
    const { session } = this;
    const path = joinPath(this.branch, innerPath(given));
    if ((await session.kindOf(path, await session.latestRevision())) !== 'file')
      return failure(422, `Subversion has no file /${toText(path)}. Push it first.`);
    const token = await session
      .lock(path, {})
      .catch((error: Error) => (isLockRefusal(error) ? undefined : Promise.reject(error)));
    const lock = await lockOn(session, path);
    if (!lock) return failure(409, 'Its lock has just changed hands. Try again.');
    if (lock.token === token) return json(201, { lock: this.describe(lock) });
    return json(409, { lock: this.describe(lock), message: `It is locked by ${toText(lock.owner)}.` });
  }

  private describe({ path, created, owner }: Lock): LfsLock {
    const inner = relativeTo(path, this.branch);
    return {
      id: hash('sha1', toBuffer(inner)).slice(0, 16),
      path: toText(inner),
      locked_at: created.replace(/\.\d+/, ''),
      owner: { name: toText(owner) },
    };
  }
}

/** A branch that Subversion does not have is taken to be meant for trunk. Without a ref, it gives all, with trunk first. */
function branchesFor(clone: CloneRef, ref: string | undefined, context: Context): Promise<Bytes[]> {
  return Workspace.use(clone, 'read', context, ({ state }) => {
    const alive = state.branches.filter((line) => line.alive);
    const named = alive.find((line) => ref?.replace(/^refs\/heads\//, '') === toText(state.localName(line)));
    const line = named ?? alive.find(({ kind }) => kind === 'trunk');
    if (!line) throw new BridgeError('not-found', 'Subversion has no such branch.');
    return [line, ...(ref === undefined ? alive : [])].map(({ path }) => path);
  });
}

/** Git LFS has one URL for locks and objects, and those are on the host. */
function toObjectStore(remote: string | undefined, route: string): Reply {
  const [, host, inner] =
    /^(?:ssh:\/\/)?(?:[^@/]+@)?([^/:]{2,})(?::\d+\/|:(?!\/\/)\/?|\/)(.+)$/.exec(remote ?? '') ?? [];
  const web = /^https?:/.test(remote ?? '') ? remote!.replace(/\/\/[^/]*@/, '//') : host && `https://${host}/${inner}`;
  if (!web || route !== 'objects/batch') return failure(501, 'This bridge serves locks, and no objects.');
  return { status: 307, text: '', headers: { location: `${web.replace(/(\.git)?\/*$/, '.git')}/info/lfs/${route}` } };
}

function loginIn({ headers }: IncomingMessage): Login | undefined {
  const pair = Buffer.from(/^Basic +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? '', 'base64').toString();
  const [, username, password] = /^([^:]+):(.+)$/s.exec(pair) ?? [];
  return username ? { username, password } : undefined;
}

/** What is too long is cut, and is then no JSON. */
async function textOfBody(request: IncomingMessage): Promise<string> {
  let text = '';
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    text += fromBuffer(chunk);
    if (text.length > LARGEST_BODY) return '{';
  }
  return toText(text);
}

function json(status: number, body: object): Reply {
  return { status, text: JSON.stringify(body), headers: MEDIA_TYPE };
}

function failure(status: number, message: string): Reply {
  return json(status, { message });
}

function challenge(message: string): Reply {
  return { ...failure(401, message), headers: { ...MEDIA_TYPE, 'lfs-authenticate': 'Basic realm="Subversion"' } };
}
