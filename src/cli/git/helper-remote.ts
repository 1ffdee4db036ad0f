// The remote that Git has started the helper for, and the clone that serves it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fromText, toText, type Bytes } from '../../base/bytes.js';
import { SCRATCH_PREFIX } from '../../base/content/content.js';
import type { Context } from '../../base/context.js';
import { ownSettings, type CloneRef } from '../../clone/clone-ref.js';
import { isClone, placeOf, type Place } from '../../clone/place.js';
import type { Settings } from '../../clone/settings/schema.js';
import { amendSettings, checked, overlay, SETTINGS_FILE } from '../../clone/settings/settings-file.js';
import { setUpWithin } from '../../operations/clone.js';
import { placeForProject, prepareProject } from '../../operations/other-projects.js';
import { HEADS } from '../../vcs/git/refs/ref-store.js';
import { markOtherProject, readConfig, subversionRemotes, type GitConfig } from '../../vcs/git/refs/svn-remotes.js';
import type { Invocation } from '../invocation.js';
import { settingsIn } from '../setup-options.js';
import { askedBranch } from './command-line.js';
import { callersPlace, objectNamed } from './conversation.js';
import type { HelperFlags } from './helper-settings.js';

export class HelperRemote {
  private constructor(
    /** The repository that Git was started in. */
    readonly home: Place | undefined,
    readonly config: GitConfig,
    /** Undefined for a URL that no remote has. */
    readonly name: string | undefined,
    private readonly url: string,
    /** Those for a clone that has yet to be made. */
    readonly firstSettings: () => Settings,
  ) {}

  /** `given` is the remote's name, or the URL as it was typed. */
  static async open(given: string, url: string, flags: HelperFlags, invocation: Invocation): Promise<HelperRemote> {
    const home = callersPlace();
    const config: GitConfig = home ? await readConfig(home.repository) : new Map<string, string[]>();
    const name = given.includes(':') ? [...subversionRemotes(config)].find(([, each]) => each === url)?.[0] : given;
    const firstSettings = (): Settings => settingsIn(flags, { svn: { url, start: flags.start } }, invocation);
    return new HelperRemote(home, config, name, url, firstSettings);
  }

  /** Where Git tracks a branch of this remote, unless its refspecs are unusual. */
  trackingRef(branch: Bytes): Bytes | undefined {
    return this.name && `refs/remotes/${fromText(this.name)}/${branch}`;
  }

  /** Whether anything may depend on a branch's name: a remote-tracking branch, a refspec or an upstream. */
  async hasUsed(branch: Bytes): Promise<boolean> {
    const ref = this.trackingRef(branch);
    const names = (value: string): boolean => value.replace(/^\+|:.*/g, '') === HEADS + toText(branch);
    return !ref || [...this.config.values()].flat().some(names) || (await objectNamed(ref)) !== undefined;
  }

  /** Whether a fetch takes every ref, and with `--prune` deletes every other. */
  get isMirrored(): boolean {
    return this.config.get(`remote.${this.name}.fetch`)?.some((spec) => spec.endsWith('refs/*:refs/*')) ?? false;
  }

  /** The repository itself becomes a clone at a push, or at a fetch from one of its remotes. */
  async place(home: Place, { isPush }: { isPush: boolean }, context: Context): Promise<Place> {
    if (isClone(home) ? ownSettings(home).svn?.url === this.url : isPush || this.name !== undefined) return home;
    const settings = isClone(home) ? this.settingsOf(home) : this.firstSettings();
    const place = await placeForProject(home, settings, context);
    if (place !== home && this.name !== undefined)
      await markOtherProject(home.repository, this.config, this.name, this.url);
    if (place !== home && isClone(home) && !isClone(place) && (isPush || this.name !== undefined))
      context.reporter.warn(
        `This is another project than the one that the repository is a clone of. Git works with both, and revbridge's own commands only with that one.`,
      );
    return place;
  }

  /** Runs `work` in a scratch directory. Where it says so, the clone that it has made is kept at `place`. */
  async inScratch(place: Place | undefined, work: (scratch: Place) => Promise<boolean>): Promise<void> {
    const directory = fs.mkdtempSync(path.join(os.tmpdir(), SCRATCH_PREFIX));
    try {
      if (!(await work(placeOf(directory, 'git', { bare: true }))) || !place || fs.existsSync(place.root)) return;
      const copy = `${place.root}-${process.pid}`;
      fs.cpSync(directory, copy, { recursive: true });
      fs.renameSync(copy, place.root);
    } finally {
      fs.rmSync(directory, { recursive: true, force: true });
    }
  }

  async cloneAt(place: Place, context: Context, depth?: number): Promise<CloneRef> {
    if (place !== this.home) await prepareProject(place, this.home);
    const shallow = depth === undefined ? undefined : { depth, ...askedBranch() };
    if (!isClone(place)) await setUpWithin(place, this.firstSettings(), context, { shallow });
    else if (shallow)
      context.reporter.warn('The depth counts only for the first fetch. For more history, clone again.');
    return { place, settings: this.settingsOf(place) };
  }

  /** After `git remote set-url`, and a run that has found the same project there, revbridge's own commands go there too. */
  followUrl(place: Place): void {
    const known = place === this.home ? ownSettings(place).svn?.url : undefined;
    const remotes = subversionRemotes(this.config);
    if (known && remotes.get(this.name ?? '') === this.url && ![...remotes.values()].includes(known))
      amendSettings(path.join(place.bridgeDir, SETTINGS_FILE), checked({ svn: { url: this.url } }));
  }

  private settingsOf(place: Place): Settings {
    return overlay(ownSettings(place), checked({ svn: { url: this.url } }));
  }
}
