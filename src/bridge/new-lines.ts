import { randomUUID } from 'node:crypto';
import { isText, percentDecode, toText, type Bytes } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import { ancestorsOf, joinPath, relativeTo } from '../base/paths.js';
import { copyProducer } from '../commit/producer.js';
import { Layout } from '../replay/layout.js';
import { LineNames } from '../replay/line-names.js';
import type { Line } from '../state/head.js';
import { writeCopyProps } from '../state/sent-props.js';
import type { Revision } from '../svn/editor.js';
import type { CommitId, Obstacle } from '../target/target.js';
import { filterOf } from '../translate/filter.js';
import { Importer } from './importer.js';
import { OutgoingMaker } from './outgoing.js';
import { sentHeads } from './push-plan.js';
import { Server } from './server.js';
import { branchNamesIn } from './translation-settings.js';
import { Workspace } from './workspace.js';

/** A local branch or tag that Subversion is to get. */
export interface NewLine {
  kind: 'branch' | 'tag';
  name: Bytes;
  commit: CommitId;
  message?: string;
}

export type Made = NewLine & { revision?: Revision };

interface Source {
  commit: CommitId;
  line: Line;
  revision: Revision;
}

/** Makes branches and tags as Subversion copies. */
export class LineMaker {
  readonly made: Made[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly server: Server,
    private readonly importer: Importer,
  ) {}

  lineFor({ kind, name }: Pick<NewLine, 'kind' | 'name'>): Line | undefined {
    const { state } = this.workspace;
    return state.head.lines.find(
      (line) =>
        line.movedTo === undefined && (line.kind === 'tag') === (kind === 'tag') && state.localName(line) === name,
    );
  }

  /** Gives what is in the way, if anything is. */
  async make(wanted: NewLine): Promise<Obstacle | undefined> {
    const { workspace, server, importer } = this;
    const [path, from] = [this.placeFor(wanted), this.sourceOf(wanted)];
    if (path === undefined)
      return { reason: `the layout has no place for a ${wanted.kind} of that name`, advice: 'Rename it.' };
    if (!from)
      return {
        reason: 'its commit is not in Subversion',
        advice: 'Push its branch first. If a rebase has replaced the commit, use the new one.',
      };
    if (workspace.access !== 'write') return void this.made.push(wanted);
    const token = randomUUID();
    importer.expected.add(token);
    try {
      await server.persist(async () => {
        await importer.fromServer(server);
        if (!this.lineFor(wanted)?.alive) await this.copy(wanted, path, from, token);
      });
    } catch (error) {
      if (hasCode(error, 'refused', 'out-of-date')) return { reason: error.message, advice: error.hint ?? '' };
      throw error;
    }
    if (importer.landed.has(token)) this.made.push({ ...wanted, revision: importer.landed.get(token) });
    return undefined;
  }

  private async copy(
    { kind, name, commit, message }: NewLine,
    path: Bytes,
    from: Source,
    token: string,
  ): Promise<void> {
    const { workspace, server } = this;
    const { state } = workspace;
    const { project, revision: latest } = state.head;
    const inner = relativeTo(path, project);
    const existing = ancestorsOf(inner).filter((above) =>
      state.nodes.nodeAt(state.rootAt(latest), joinPath(project, above)),
    );
    const start = kind === 'tag' ? commit : from.commit;
    const outgoing = await new OutgoingMaker(workspace, server, from.line).fromCopy(
      from.revision,
      workspace.treeOf(start),
    );
    const props = writeCopyProps(token, message || `Create ${kind} ${toText(name)}`, start);
    const { revision } = await server.session.commit({ props }, copyProducer(inner, existing.length, latest, outgoing));
    await this.importer.fromServer(server, revision);
  }

  /** Only a path that would come back under the very same name. */
  private placeFor(wanted: NewLine): Bytes | undefined {
    const { state, target, settings } = this.workspace;
    const { head } = state;
    const { kind, name } = wanted;
    const shortName = percentDecode(name);
    const path = new Layout(head.layout, head.project).placeFor({ kind, shortName });
    const known = this.lineFor(wanted);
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
  private sourceOf({ kind, commit }: NewLine): Source | undefined {
    const { state, target, ancestry, branches } = this.workspace;
    if (kind === 'tag' && !state.birthOf(commit) && !ancestry.reaches(branches.flatMap(sentHeads), commit))
      return undefined;
    for (let id: CommitId | undefined = commit; id; id = target.readCommit(id).parents.at(0)) {
      // After a fast-forward, trunk has a commit that was made elsewhere.
      const onTrunk = [...state.entriesOf(id)].find(({ line }) => state.head.lines[line].kind === 'trunk');
      if (onTrunk) return { commit: id, line: state.head.lines[onTrunk.line], revision: onTrunk.revision };
      const home = state.homeOf(id);
      if (home) return { commit: id, line: home.line, revision: home.last };
    }
    return undefined;
  }
}
