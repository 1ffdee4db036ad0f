// What `verify` expects of externals: from the servers' listings, with nothing from the state.
import os from 'node:os';
import { LRUCache } from 'lru-cache';
import { toText, type Bytes } from '../../base/bytes.js';
import { isWithin, nameOf } from '../../base/paths.js';
import type { Server } from '../../clone/connect/server.js';
import type { CloneParts } from '../../clone/parts.js';
import type { ExpectedFile } from '../../clone/translate/expected-attributes.js';
import { expectedIn } from '../../clone/translate/expected-files.js';
import type { Revision } from '../../svn/editor.js';
import { listTree, readWhole } from '../../svn/reading.js';
import type { Session } from '../../svn/session.js';
import { isLinkText } from '../../svn/special.js';
import { attributeFileFor } from './external-attributes.js';
import { Repositories, Withheld } from './repositories.js';
import { dateIn, keyOf, Resolver, type ExternalContents, type ExternalSource } from './resolver.js';

const MOST_REMEMBERED_FILES = 200_000;

interface ListedExternal extends ExternalContents {
  /** By path from the branch root. */
  files: Map<Bytes, ExpectedFile>;
}

export class ExpectedExternals {
  private readonly repositories: Repositories;
  private readonly listed = new LRUCache<Bytes, ListedExternal>({
    maxSize: MOST_REMEMBERED_FILES,
    sizeCalculation: ({ files }) => files.size + 1,
  });
  private readonly said = new Set<string>();

  constructor(
    private readonly workspace: CloneParts,
    server: Server,
  ) {
    this.repositories = new Repositories(workspace, () => server.another());
  }

  /** Adds the files of a branch's externals to `expected`. Gives a test for the paths of which nothing can be said. */
  async addTo(expected: Map<Bytes, ExpectedFile>, path: Bytes, revision: Revision): Promise<(file: Bytes) => boolean> {
    const { workspace, repositories } = this;
    if (!workspace.rules.writesExternals || !expected.has(workspace.rules.target.externalsFile)) return () => false;
    const { own } = repositories;
    const date = dateIn(await own.use((session) => session.revisionProps(revision)));
    const branch = await own.use((session) => this.list(session, { repository: own, path, revision }, ''));
    const resolver = new Resolver<ListedExternal>(
      workspace,
      repositories,
      { timelineOf: ({ timeline }) => timeline, read: (source, place) => this.read(source, place) },
      { path, revision, date },
    );
    const unknown: Bytes[] = [];
    for (const { place, definition, contents, problem } of await resolver.resolve(branch)) {
      for (const [file, wanted] of contents?.files ?? []) expected.set(file, wanted);
      if (problem instanceof Withheld)
        unknown.push(place, ...(workspace.rules.attributes ? [attributeFileFor(place)] : []));
      if (problem && this.said.size < this.said.add(`${place}\n${definition}`).size)
        workspace.context.reporter.warn(
          `External "${definition}" of /${toText(path)}@${revision} is not checked: ${problem.message.replace(/\.$/, '')}.`,
        );
    }
    return (file) => unknown.some((place) => isWithin(file, place));
  }

  close(): Promise<void> {
    return this.repositories.close();
  }

  private async read(wanted: ExternalSource, place: Bytes): Promise<ListedExternal | undefined> {
    const { repository, path } = wanted;
    const revision = await repository.timeline.lastChange(path, wanted.revision);
    if (revision === undefined) return undefined;
    const source = { repository, path, revision };
    const key = `${keyOf(source)} ${place}`;
    const listed =
      this.listed.get(key) ??
      (await repository.use(async (session) =>
        (await session.kindOf(path, revision)) === 'file'
          ? this.listFile(session, source, place)
          : this.list(session, source, place),
      ));
    this.listed.set(key, listed);
    return listed;
  }

  private async list(session: Session, { path, revision }: ExternalSource, place: Bytes): Promise<ListedExternal> {
    const { rules } = this.workspace;
    const listing = await listTree(session, path, revision, (name) => rules.target.refuses(name, 'directory'));
    const { files, directories } = listing;
    return {
      files: await expectedIn(session, { root: path, revision, listing, place }, rules),
      directories: () => directories,
      kindAt: (inner) => (files.has(inner) ? 'file' : directories.has(inner) ? 'directory' : undefined),
    };
  }

  private async listFile(session: Session, { path, revision }: ExternalSource, place: Bytes): Promise<ListedExternal> {
    const { rules } = this.workspace;
    const { content, props, md5 } = await readWhole(session, path, revision, os.tmpdir());
    const isLink = props.has('svn:special') && isLinkText(content);
    content.close();
    const mode = isLink ? 'symlink' : props.has('svn:executable') ? 'executable' : 'file';
    const shows = rules.shows(place) && !rules.target.refuses(nameOf(place), mode);
    return {
      files: new Map(shows ? [[place, { mode, md5, props }]] : []),
      directories: () => [],
      kindAt: (inner) => (inner === '' ? 'file' : undefined),
    };
  }
}
