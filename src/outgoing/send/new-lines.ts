import { randomUUID } from 'node:crypto';
import { isText, percentDecode, toText, type Bytes } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { ancestorsOf, joinPath, relativeTo } from '../../base/paths.js';
import type { Obstacle } from '../../base/waiting/obstacle.js';
import { Refusal } from '../../base/waiting/refusal.js';
import { realTreeOf } from '../../clone/graph.js';
import { Layout } from '../../clone/layout/layout.js';
import { LineNames } from '../../clone/layout/line-names.js';
import { fillTemplate, subjectOf } from '../../clone/settings/template.js';
import { branchNamesIn } from '../../clone/settings/translation-settings.js';
import { sentHeads, type Line } from '../../clone/state/line.js';
import { markMaking } from '../../clone/state/transitions.js';
import { filterOf } from '../../clone/translate/filter.js';
import { revisionWith, writeCopyProps, type Carried } from '../../identity/identity.js';
import type { Revision } from '../../svn/editor.js';
import type { CommitProducer, CommitResult } from '../../svn/session.js';
import type { CommitId } from '../../vcs/commit.js';
import type { LocalTag } from '../../vcs/refs.js';
import { copyProducer } from '../revision/producer.js';
import { OutgoingMaker } from '../revision/revision-maker.js';
import { copyCargoFor } from './cargo.js';
import type { Link } from './link.js';
import { mayBeAboutProps, obstacleOf } from './refusals.js';
import { setSvnAuthor } from './svn-author.js';
import { lagObstacle, obstacleBehind, svnsyncObstacle } from './svnsync-mirror.js';

/** A local branch or tag that Subversion is to get. */
export interface NewLine extends LocalTag {
  kind: 'branch' | 'tag';
  name: Bytes;
  /** The newest revision of the branch or tag whose place it takes. */
  replaces?: Revision;
  mayBeOffBranch?: boolean;
  svnAuthor?: string;
}

export type MadeLine = NewLine & { revision?: Revision };

/** What a new branch or tag is copied from. */
interface CopyOrigin {
  commit: CommitId;
  line: Line;
  revision: Revision;
}

/** Makes branches and tags as Subversion copies. */
export class LineMaker {
  readonly made: MadeLine[] = [];

  /** `log` takes the place of the usual one. */
  constructor(
    private readonly link: Link,
    private readonly log?: string,
  ) {}

  /** Gives what is in the way, if anything is. */
  async make(wanted: NewLine): Promise<Obstacle | undefined> {
    const { workspace, server, importer } = this.link;
    const path = this.placeFor(wanted);
    const from = this.sourceOf(wanted);
    if (workspace.target.rules.isReserved(wanted.kind, wanted.name) && path === undefined)
      return { code: 'no-place', kind: wanted.kind, why: 'reserved' };
    if (path === undefined) return { code: 'no-place', kind: wanted.kind };
    if (!from) return { code: 'commit-not-sent' };
    if (await server.persist(() => this.isTakenUnseen(wanted, path)))
      return { code: 'no-place', kind: wanted.kind, why: 'taken' };
    const mirrored = await server.persist(() => svnsyncObstacle(this.link, this.logFor(wanted)));
    if (mirrored) return mirrored;
    if (workspace.access !== 'write') return void this.made.push(wanted);
    const token = randomUUID();
    const earlier = workspace.state.head.making;
    importer.expected.add(token);
    try {
      await server.persist(async () => {
        await importer.fromServer(server);
        const line = workspace.state.lineNamed(wanted);
        if (!line?.alive || line.revision === wanted.replaces) await this.copy(wanted, path, from, token);
      });
    } catch (error) {
      const obstacle = (await this.unreadableIn(from, error)) ?? obstacleBehind(this.link, error);
      // The try that counts may be an earlier one, which the replica has yet to show.
      if (earlier && hasCode(error, 'out-of-date')) markMaking(workspace.state.head, earlier);
      return obstacle;
    }
    if (importer.landed.has(token)) this.made.push({ ...wanted, revision: importer.landed.get(token) });
    return undefined;
  }

  /** A shallow clone does not know the other branches and tags. */
  private async isTakenUnseen(wanted: NewLine, path: Bytes): Promise<boolean> {
    const { workspace, server } = this.link;
    const { state } = workspace;
    if (state.head.shallow === undefined || state.lineNamed(wanted)) return false;
    return (await server.session.kindOf(path, state.head.revision)) !== undefined;
  }

  /** The server says only "access denied" to a copy of what the account may not wholly read. */
  private async unreadableIn({ line }: CopyOrigin, error: unknown): Promise<Obstacle | undefined> {
    const { server, importer } = this.link;
    const isDenied = hasCode(error, 'refused') ? obstacleOf(error).code === 'no-write-access' : hasCode(error, 'auth');
    if (!isDenied) return undefined;
    const hidden = await server.persist(() => importer.access.hiddenIn(server.session, line.path));
    const source = `/${toText(line.path)}`;
    const paths = hidden.map((path) => `/${toText(joinPath(line.path, path))}`);
    return paths.length > 0 ? { code: 'no-read-access', source, paths } : undefined;
  }

  private logFor({ kind, name, commit, message, replaces }: NewLine): string {
    const { history, settings } = this.link.workspace;
    const { author, message: last } = history.readCommit(commit);
    const branch = toText(name);
    const fields = {
      message: message || `${replaces ? 'Replace' : 'Create'} ${kind} ${branch}`,
      subject: subjectOf(last),
      author,
      id: commit,
      branch,
    };
    return this.log ?? fillTemplate(settings.messages?.[kind], fields);
  }

  private async copy(wanted: NewLine, path: Bytes, from: CopyOrigin, token: string): Promise<void> {
    const { kind, commit } = wanted;
    const { workspace, server, committer, importer } = this.link;
    const { state } = workspace;
    const { project, revision: latest } = state.head;
    const inner = relativeTo(path, project);
    const exists = async (above: Bytes): Promise<boolean> =>
      state.nodeAt(above, latest) !== undefined ||
      (state.head.shallow !== undefined && (await server.session.kindOf(above, latest)) !== undefined);
    let existing = 0;
    for (const above of [...ancestorsOf(inner), ...(wanted.replaces ? [inner] : [])])
      if (await exists(joinPath(project, above))) existing++;
    const start = kind === 'tag' ? commit : from.commit;
    const outgoing = await new OutgoingMaker(this.link, from.line).fromCopy(
      from.revision,
      realTreeOf(workspace, start),
    );
    const produce = (warn = (message: string) => outgoing.warn(message)): CommitProducer =>
      copyProducer(inner, existing, latest, { ...outgoing, warn });
    const carried = await copyCargoFor(this.link, wanted, { path, base: from.commit, produce: produce(() => {}) });
    const offer = (some: Carried): Promise<CommitResult> =>
      committer.session.commit({ props: writeCopyProps(token, this.logFor(wanted), start, some) }, produce());
    if (kind === 'branch') markMaking(state.head, token);
    await workspace.checkpoint();
    const { revision } = await offer(carried).catch(async (error: unknown) => {
      if (!mayBeAboutProps(error)) throw error;
      const result = await offer({});
      const cost =
        kind === 'tag' ? 'other clones get another tag object' : 'it keeps any deleted branch of that name as a parent';
      workspace.context.reporter.warn(`The server refused the properties for ${toText(wanted.name)}, so ${cost}.`);
      return result;
    });
    if (wanted.svnAuthor !== undefined) await setSvnAuthor(this.link, revision, wanted.svnAuthor);
    const lag = await lagObstacle(this.link, revision);
    if (lag) throw new Refusal(lag);
    await importer.fromServer(server, revision);
  }

  /** Only a path that would come back under the very same name. */
  private placeFor(wanted: NewLine): Bytes | undefined {
    const { state, target, settings } = this.link.workspace;
    const { head } = state;
    const { kind, name } = wanted;
    const shortName = percentDecode(name);
    const path = new Layout(head.layout, head.project).placeFor({ kind, shortName });
    const known = state.lineNamed(wanted);
    if (known || path === undefined) return known?.path;
    const comesBack =
      target.rules.escapeName(shortName) === name &&
      (kind === 'tag' || branchNamesIn(settings)(shortName) === shortName);
    const isFree =
      new LineNames(head, target.rules).isFree(kind, name) &&
      ![...ancestorsOf(path), path].some((above) => state.lineAt(above)?.alive);
    const passes = filterOf(kind === 'tag' ? head.translation.tags : head.translation.branches)(shortName);
    return comesBack && isFree && passes && isText(path) && !/[\0-\x1f\x7f]|(^|\/)\.\.?(\/|$)/.test(path)
      ? path
      : undefined;
  }

  /** The newest commit on its way that stands for a revision. A tag gets the rest as changes, once its branch has sent them. */
  private sourceOf({ kind, commit, mayBeOffBranch }: NewLine): CopyOrigin | undefined {
    const { state, history, ancestry } = this.link.workspace;
    const isOnBranch = kind === 'tag' && ancestry.reaches(state.branches.flatMap(sentHeads), commit);
    if (kind === 'tag' && !mayBeOffBranch && !state.birthOf(commit) && !isOnBranch) return undefined;
    for (let id: CommitId | undefined = commit; id; id = history.readCommit(id).parents.at(0)) {
      // After a fast-forward, trunk has a commit that was made elsewhere.
      const onTrunk = state.entriesOf(id).find(({ line }) => state.head.lines[line].kind === 'trunk');
      if (onTrunk) return { commit: id, line: state.head.lines[onTrunk.line], revision: onTrunk.revision };
      const span = state.spanOf(id);
      // An earlier commit of a branch may stand for nothing but another tag.
      const isOtherTag = isOnBranch && id !== commit && span?.line.kind === 'tag';
      if (span && !isOtherTag) return { commit: id, line: span.line, revision: span.last };
    }
    // A merge or a join has brought it, or where its branch begins, with a history of its own.
    const joined = kind === 'branch' && state.head.joinedAt !== undefined;
    const start = joined ? ancestry.diverge(commit, state.branches.flatMap(sentHeads)).bases.at(0) : undefined;
    const brought = kind === 'tag' ? commit : start;
    const merge = brought === undefined ? undefined : revisionWith(this.link.workspace, brought);
    const line = merge && state.head.lines[merge.line];
    const merged = line && state.directoryOf({ ...line, revision: merge.revision }).commit;
    return merged ? { commit: merged, line, revision: merge.revision } : undefined;
  }
}
