// What `clone` does once the clone exists.
import { toText } from '../base/bytes.js';
import { joinPath } from '../base/paths.js';
import { Server } from '../connect/server.js';
import { Mirror } from '../mirror/mirror.js';
import { fetchInheritedIgnores } from '../pull/ignores.js';
import { Importer } from '../pull/importer.js';
import { runAndPublish } from '../pull/run-and-publish.js';
import { verifyHistory } from '../pull/same-history.js';
import { describeLayout } from '../replay/layout.js';
import { clearWaiting } from '../state/transitions.js';
import { withDump, type DumpSource } from '../svn/dump/source.js';
import type { Revision } from '../svn/editor.js';
import { Workspace } from '../workspace/workspace.js';
import { warnOfNoTrunk, leftOutOf } from './omissions.js';
import { waitingIn, type Waiting } from './waiting.js';

export interface CloneResult {
  directory: string;
  layout: string;
  /** What the project holds outside its branches and tags. */
  leftOut: string[];
  revision: number;
  pulled: number;
  branches: number;
  tags: number;
  waiting: Waiting[];
}

/** Revisions come from the dump, and then from the server. */
export interface Sources {
  dump?: DumpSource;
  /** The dump's last revision, if that is known. */
  dumpEnd?: Revision;
  server?: Server;
  /** The last revision to import in this run. */
  last?: Revision;
}

/** Calls `onVerified` once the server has proved to have the clone's history, before anything changes. */
export async function importAll(workspace: Workspace, sources: Sources, onVerified: () => void): Promise<CloneResult> {
  const { dump, dumpEnd, server, last } = sources;
  const mirror = Mirror.of(workspace);
  const importer = mirror?.importer ?? new Importer(workspace);
  const latest = (await server?.persist(() => verifyHistory(workspace, server.session))) ?? 0;
  onVerified();
  announce(workspace);
  for (const line of workspace.state.branches) clearWaiting(line);
  await runAndPublish(workspace, 'clone', async () => {
    if (server) await importer.learn(server.session, latest);
    if (server) importer.askAt(server.session);
    if (dump)
      await withDump(dump, (opened) => importer.fromDump(opened, last, dumpEnd, { distrustEnd: server !== undefined }));
    if (!server) return;
    await importer.fromServer(server, Math.min(latest, last ?? Infinity));
    await server.persist(() => importer.access.reportHidden(server.session));
    await server.persist(() => fetchInheritedIgnores(workspace, server.session));
    // A clone sends nothing to Subversion, so a branch with work on the remote waits for the first sync.
    if (last === undefined && mirror)
      for (const [line, obstacle] of await mirror.push()) workspace.wait(line, obstacle, 'remote');
  });
  if (last === undefined) warnOfNoTrunk(workspace);
  return summaryOf(workspace, importer.pulled);
}

export function announce({ state: { head }, context: { reporter } }: Workspace): void {
  if (head.revision >= 0) return reporter.info(`Carrying on after r${head.revision}.`);
  for (const { project, layout, moved } of head.past)
    reporter.info(`Following the move of /${toText(joinPath(project, layout.trunk ?? ''))} in r${moved}.`);
  reporter.info(`Layout: ${describeLayout(head.layout)}`);
}

function summaryOf(workspace: Workspace, pulled: number): CloneResult {
  const { layout, revision, lines } = workspace.state.head;
  const alive = lines.filter((line) => line.alive);
  const tags = alive.filter(({ kind }) => kind === 'tag').length;
  return {
    directory: workspace.place.root,
    layout: describeLayout(layout),
    leftOut: leftOutOf(workspace.state),
    revision: Math.max(0, revision),
    pulled,
    branches: alive.length - tags,
    tags,
    waiting: waitingIn(workspace, workspace.state.branches),
  };
}
