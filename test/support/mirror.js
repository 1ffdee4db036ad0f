// A hosted repository with people's clones of it, for either target.
import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from './clone.js';
import { hg } from './hg-server.js';
import { addFiles, copy, LAYOUT } from './history.js';
import { Repository } from './repository.js';
import { fileWith, fresh, revbridge, tool } from './sandbox.js';

export class Hosted {
  static async create(Clone, files, more = '') {
    const hosted = Object.assign(new Hosted(), { Clone, isGit: Clone === GitClone, directory: fresh('remote'), more });
    hosted.repository = await Repository.create([
      LAYOUT,
      addFiles('trunk', files),
      [copy('branches/b', 'trunk', 2), copy('tags/v1', 'trunk', 2)],
    ]);
    if (hosted.isGit) tool('git', ['init', '-q', '--bare', '-b', 'main', hosted.directory]);
    else hg(['init', hosted.directory]);
    return hosted;
  }

  /** A bridge with an empty disk. `sync` runs it by its settings file. */
  worker() {
    const clone = new this.Clone();
    const target = `{ vcs: ${clone.vcs}, path: ${clone.directory}, bare: true, remote: ${this.directory} }`;
    const config = fileWith(`svn: { url: "${this.repository.url}" }\ntarget: ${target}\n${this.more}\n`);
    const args = ['--config', config, 'sync'];
    return Object.assign(clone, {
      config,
      args,
      sync: async (status) => (await revbridge([...args, '--json'], { status })).json,
    });
  }

  person() {
    const clone = new this.Clone();
    const args = ['clone', '-q', this.directory, clone.directory];
    if (this.isGit) tool('git', args);
    else hg(args);
    const run = (inGit, inHg) => (this.isGit ? clone.git(...inGit) : clone.hg(...inHg));
    return Object.assign(clone, {
      push: () => run(['push', '-q', '--all'], ['push', '-q']),
      pull: () => run(['pull', '-q', '--ff-only'], ['pull', '-qu']),
    });
  }

  head(branch) {
    return new this.Clone(this.directory).head(branch);
  }

  /** Makes the host refuse what comes for a branch, or nothing. */
  protect(branch) {
    const script = this.isGit
      ? `! grep -q ' refs/heads/${branch}$'`
      : `! hg log -r "$HG_NODE:" -T '{branch}\\n' | grep -qx '${branch}'`;
    const file = this.isGit ? path.join(this.directory, 'hooks/pre-receive') : path.join(this.directory, '.hg/refuse');
    fs.writeFileSync(file, `#!/bin/sh\n${script} || { echo Protected >&2; exit 1; }\n`, { mode: 0o755 });
    if (!this.isGit) fs.writeFileSync(path.join(this.directory, '.hg/hgrc'), `[hooks]\npretxnchangegroup = ${file}\n`);
  }
}
