import { type Bytes, compareBytes, isText, toBuffer, toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { Server } from '../../clone/connect/server.js';
import type { SvnNode } from '../../clone/state/svn-node.js';
import { Workspace } from '../../clone/workspace.js';
import type { Revision } from '../../svn/editor.js';
import type { Session } from '../../svn/session.js';
import { useAnyClone } from '../plain-clone.js';
import { innerPath, kindAt, requireBase } from './at-base.js';

// Reads properties: those of files and directories at the revision that is checked out, and those of revisions.

export interface Property {
  /** From the root of the branch; null for a revision's. */
  path: string | null;
  name: string;
  value: string;
  /** The exact bytes, where they are not UTF-8. */
  base64?: string;
}

export interface PropertyQuery {
  /** From the root of the branch; by default that. */
  paths?: string[];
  recursive?: boolean;
  /** Asks for the properties of this revision itself. */
  revision?: number | 'HEAD';
}

export async function proplist(
  clone: CloneRef,
  { paths = [''], recursive, revision }: PropertyQuery,
  context: Context,
): Promise<Property[]> {
  if (revision !== undefined)
    return useAnyClone(clone, 'read', context, ({ settings, place }) =>
      Server.use(settings, context, place, (server) =>
        server.persist(async () =>
          listed(null, await server.session.revisionProps(await numberOf(revision, server.session))),
        ),
      ),
    );
  return Workspace.use(clone, 'read', context, async (workspace) => {
    const { nodes } = workspace.state;
    const base = await requireBase(workspace);
    const visit = (inner: Bytes, node: SvnNode): Property[] => [
      ...listed(toText(inner), nodes.props(node)),
      ...(recursive && node.kind === 'directory' ? [...nodes.entries(node)] : [])
        .sort(([a], [b]) => compareBytes(a, b))
        .flatMap(([name, child]) => visit(joinPath(inner, name), child)),
    ];
    return paths.map(innerPath).flatMap((inner) => {
      kindAt(workspace, base, inner);
      return visit(inner, workspace.state.nodeAt(joinPath(base.line.path, inner), base.revision)!);
    });
  });
}

/** Fails if no path has it, unless the search is recursive. */
export async function propget(
  clone: CloneRef,
  name: string,
  query: PropertyQuery,
  context: Context,
): Promise<Property[]> {
  const found = (await proplist(clone, query, context)).filter((property) => property.name === name);
  if (found.length > 0 || query.recursive) return found;
  throw new BridgeError('not-found', `There is no property ${name} there.`, '`revbridge proplist` lists them.');
}

export async function numberOf(revision: number | 'HEAD', session: Session): Promise<Revision> {
  const latest = await session.latestRevision();
  if (revision === 'HEAD') return latest;
  if (Number.isInteger(revision) && revision >= 0 && revision <= latest) return revision;
  throw new BridgeError(
    'not-found',
    `There is no r${revision}: the newest revision is r${latest}.`,
    'Check the number.',
  );
}

function listed(path: string | null, props: ReadonlyMap<Bytes, Bytes>): Property[] {
  return [...props]
    .sort(([a], [b]) => compareBytes(a, b))
    .map(([name, value]) => ({
      path,
      name: toText(name),
      value: toText(value),
      ...(!isText(value) && { base64: toBuffer(value).toString('base64') }),
    }));
}
