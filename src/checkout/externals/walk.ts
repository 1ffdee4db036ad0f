import { fromText, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { joinPath, relativeTo, splitPath } from '../../base/paths.js';
import { statBelow } from '../../base/system/files.js';
import { decodeSavedFile } from '../../base/text/encodings.js';
import { assertMayPointTo, connectTo } from '../../clone/connect/other-servers.js';
import type { CloneParts } from '../../clone/parts.js';
import type { DirNode } from '../../objects/trees/tree.js';
import { parseDate } from '../../svn/dates.js';
import type { Revision } from '../../svn/editor.js';
import { parseExternal, resolveExternal, type External } from '../../svn/externals.js';
import { locationOf } from '../../svn/node-history.js';
import type { Session } from '../../svn/session.js';
import { parseUrl } from '../../svn/url.js';
import { VCS_KINDS, type WorkingTree } from '../../vcs/target.js';
import { keywordsAt } from '../keywords/values.js';
import {
  isBehindFile,
  isUnsafeName,
  readCheckouts,
  Staging,
  standingOfExternal,
  writeCheckouts,
  type Checkout,
} from './checkout.js';
import { isTaken } from './giving-way.js';

const DEEPEST = 10;

export interface ExternalReport {
  /** Where it goes, from the root of the working tree; null if the definition cannot be read. */
  path: string | null;
  definition: string;
  url: string | null;
  /** A number or a date in braces; null for the newest. */
  revision: string | null;
  /**
   * `listed` unless they are compared or updated. `kept` has local changes in the way of an update, and `cloned` is a clone of
   * its own. `refused` and `failed` come with a `problem`.
   */
  state: 'listed' | 'updated' | 'current' | 'kept' | 'refused' | 'failed' | 'missing' | 'stale' | 'edited' | 'cloned';
  problem: string | null;
}

/** Where externals are put. */
export interface Destination {
  tree: WorkingTree;
  /** The files of the commit that is checked out there. */
  tracked: DirNode;
  /** Whether they are only compared with their definitions. */
  onlyCompares: boolean;
  /** Whether the server is asked about those that look current. */
  asksServer: boolean;
  /** Makes the tree ignore what the record names. */
  ignore(): Promise<void>;
}

function isClonedAt(root: string, path: Bytes): boolean {
  return !isBehindFile(root, path) && VCS_KINDS.some((vcs) => statBelow(root, joinPath(path, `.${vcs}/revbridge`)));
}

/** Goes through definitions of externals, and through those that they define in turn. */
export class ExternalsWalk {
  readonly reports: ExternalReport[] = [];
  private readonly checkouts: Map<Bytes, Checkout>;

  constructor(
    private readonly workspace: CloneParts,
    /** Without one, they are only listed. */
    private readonly destination?: Destination,
  ) {
    this.checkouts = destination ? readCheckouts(destination.tree.stateDir) : new Map<Bytes, Checkout>();
  }

  /** `chain` holds the URLs of the externals that lead here. */
  async visit(dir: Bytes, owner: string, root: string, value: Bytes, chain: string[]): Promise<void> {
    for (const definition of decodeSavedFile(toBuffer(value)).split('\n')) {
      const report: ExternalReport = {
        path: null,
        definition: definition.trim(),
        url: null,
        revision: null,
        state: 'listed',
        problem: null,
      };
      try {
        const external = parseExternal(definition);
        if (!external) continue;
        const path = joinPath(dir, fromText(external.directory));
        const url = resolveExternal(external.url, owner, root);
        this.reports.push(Object.assign(report, { path: toText(path), url, revision: external.revision ?? null }));
        if (splitPath(path).some(isUnsafeName))
          throw new BridgeError('usage', "its target is in a repository's metadata");
        if (chain.includes(url) || chain.length >= DEEPEST) throw new BridgeError('usage', 'it leads back to itself');
        if (this.destination && isTaken(this.destination.tracked, path))
          throw new BridgeError('usage', 'the commit has files of its own there');
        if (this.destination) await this.checkOut(path, { ...external, url }, report, [...chain, url]);
      } catch (error) {
        if (!(error instanceof BridgeError) || error.code === 'interrupted') throw error;
        if (!this.reports.includes(report)) this.reports.push(report);
        Object.assign(report, { state: error.code === 'usage' ? 'refused' : 'failed', problem: error.message });
      }
      const isWorthSaying = report.state !== 'refused' || !this.destination?.onlyCompares;
      if (report.problem && isWorthSaying)
        this.workspace.context.reporter.warn(`External "${report.definition}": ${report.problem}`);
    }
  }

  private async checkOut(path: Bytes, external: External, report: ExternalReport, chain: string[]): Promise<void> {
    const { tree, onlyCompares, asksServer } = this.destination!;
    assertMayPointTo(this.workspace, parseUrl(external.url));
    if (isClonedAt(tree.root, path)) return void (report.state = 'cloned');
    const standing = (report.state = standingOfExternal(tree.root, this.checkouts.get(path), external));
    const isBehind = standing === 'missing' || standing === 'stale';
    if (onlyCompares ? asksServer && !isBehind && external.revision === undefined : asksServer || isBehind) {
      const server = await connectTo(this.workspace, external.url);
      const { session } = server;
      await server.persist(() => this.fetch(session, path, external, report)).finally(() => session.close());
    }
    const { nested = [], root } = this.checkouts.get(path) ?? {};
    if (root !== undefined) for (const [dir, owner, value] of nested) await this.visit(dir, owner, root, value, chain);
  }

  private async fetch(
    session: Session,
    path: Bytes,
    { url, revision: wanted, peg }: External,
    report: ExternalReport,
  ): Promise<void> {
    const { place } = this.workspace;
    const { tree, onlyCompares } = this.destination!;
    const numberOf = (given?: string): Promise<Revision> | Revision =>
      given === undefined
        ? session.latestRevision()
        : given.startsWith('{')
          ? session.revisionAt(parseDate(given.slice(1, -1))!)
          : Number(given);
    const pegRevision = await numberOf(peg);
    const revision = await numberOf(wanted);
    const source =
      wanted === peg ? session.info.path : await locationOf(session, session.info.path, pegRevision, revision);
    const kind = source === undefined ? undefined : await session.kindOf(source, revision);
    if (!kind) throw new BridgeError('not-found', `it does not exist in r${revision}`);
    const old = this.checkouts.get(path);
    const files = old?.files ?? [];
    const date = (await session.stat(source!, revision))?.date;
    const hasKeywords = this.workspace.settings.workingTree?.keywords || undefined;
    const facts = {
      source: `${url}@${revision}`,
      pin: wanted ?? 'HEAD',
      root: session.info.rootUrl,
      date,
      hasKeywords,
    };
    // Without a pin, the revisions of other paths change nothing.
    const isSameSource =
      wanted === undefined && date ? old?.source.startsWith(`${url}@`) : old?.source === facts.source;
    const isSameForm = old?.date === date && old?.hasKeywords === hasKeywords;
    const isCurrent = old && isSameSource && isSameForm && files.every(([file]) => statBelow(tree.root, file));
    if (onlyCompares) return void (report.state = isCurrent ? report.state : 'stale');
    if (isCurrent) {
      if (old.pin !== facts.pin) this.record(path, { ...old, ...facts });
      return void (report.state = 'current');
    }
    const staging = new Staging(tree.root, place.bridgeDir);
    try {
      await (kind === 'file'
        ? session.readFile(source!, revision, staging.fileBaton(path))
        : session.snapshot(source!, revision, staging.directoryBaton(path, url)));
      for (const [file, property] of hasKeywords ? staging.keywords : [])
        staging.expand(
          file,
          await keywordsAt(session, { path: joinPath(source!, relativeTo(file, path)), revision }, property),
        );
      for (const file of staging.leftOut)
        this.workspace.context.reporter.warn(
          `This file system does not allow the name ${toText(file)}, which is left out.`,
        );
      const changed = staging.obstacle(files);
      if (changed !== undefined)
        return void Object.assign(report, {
          state: 'kept',
          problem: `${toText(changed)} has local changes, so nothing in it was updated`,
        });
      // Whatever a failure leaves behind is by then ignored, and known for the bridge's own.
      this.record(path, { source: '', files: [...files, ...staging.digests], nested: old?.nested ?? [] });
      await this.destination!.ignore();
      staging.install(files);
      this.record(path, { ...facts, files: staging.digests, nested: staging.nested });
      report.state = 'updated';
    } finally {
      staging.close();
    }
  }

  private record(path: Bytes, checkout: Checkout): void {
    writeCheckouts(this.destination!.tree.stateDir, this.checkouts.set(path, checkout));
  }
}
