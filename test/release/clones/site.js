import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../../support/clone.js';
import { HgClone } from '../../support/hg-clone.js';
import { Repository } from '../../support/repository.js';
import { fresh, tool } from '../../support/sandbox.js';
import { replaceInTexts } from './texts.js';

export const CLONES = { git: GitClone, hg: HgClone };

/** A Subversion repository, and a directory with all that a bridge to it has: its clone, settings and remote. */
export class Site {
  constructor(build, vcs, repository) {
    this.build = build;
    this.repository = repository;
    this.directory = fresh('site');
    this.clone = new CLONES[vcs](this.file('clone'));
    this.remote = new CLONES[vcs](this.file('remote'));
    this.colleague = new CLONES[vcs](this.file('colleague'));
    fs.mkdirSync(this.directory);
  }

  static async unpack(build, vcs, archive) {
    const dump = tool('tar', ['-xzOf', archive, './repository.dump'], { bytes: true });
    const site = new Site(build, vcs, await Repository.create(dump));
    tool('tar', ['-xzf', archive, '--no-same-owner', '-C', site.directory]);
    for (const [placeholder, value] of site.placeholders()) replaceInTexts(site.directory, placeholder, value);
    return site;
  }

  /** What differs from one machine to the next, with what stands for it in an archive. */
  placeholders() {
    return [
      ['@SITE@', this.directory],
      ['@URL@', this.repository.url],
      // A gate's hook and the Mercurial extension name the command, which an upgrade replaces in its place.
      ['@PACKAGE@', path.resolve(this.build.checkout)],
      ['@NODE@', process.execPath],
    ];
  }

  file(name) {
    return path.join(this.directory, name);
  }

  /** Runs a command in the clone, and gives its JSON. */
  async run(...args) {
    return JSON.parse(await this.build.run('-C', this.clone.directory, ...args, '--json'));
  }

  /** Runs Git or Mercurial itself, by default in the clone. */
  native(args, cwd = this.clone.directory) {
    return tool(this.clone.vcs, args, { cwd, env: this.build.environment });
  }

  /** Runs `clone`, which resumes if the clone is there. */
  async runClone(...args) {
    return JSON.parse(await this.build.run(...this.cloneArguments(), ...args, '--json'));
  }

  cloneArguments() {
    return ['clone', this.repository.url, this.clone.directory, '--vcs', this.clone.vcs];
  }

  /** Syncs by the mirror's settings file, which makes the worker's clone if there is none. */
  async runMirror() {
    return JSON.parse(await this.build.run('--config', this.file('mirror.yaml'), 'sync', '--json'));
  }

  /** Adds the revision that the archive holds in store. Its date is fixed, and so its commits' ids are too. */
  loadNext() {
    tool('svnadmin', ['load', '-q', '--no-flush-to-disk', '-F', this.file('next.dump'), this.repository.directory]);
  }

  /** Commits in a clone of `shared`, as a person would, and pushes to it. */
  pushTo(shared, changes) {
    const person = new CLONES[shared.vcs]();
    tool(shared.vcs, ['clone', '-q', shared.directory, person.directory]);
    const commit = person.commit(changes);
    tool(shared.vcs, ['push', '-q'], { cwd: person.directory });
    return commit;
  }
}

/** The result of `map` as commits by `path@revision`, up to a revision. */
export function idsIn(map, last = Infinity) {
  const entries = map.filter(({ revision }) => revision <= last);
  return Object.fromEntries(entries.map(({ path, revision, commit }) => [`${path}@${revision}`, commit]));
}
