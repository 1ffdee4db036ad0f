import fs from 'node:fs';
import path from 'node:path';
import { Clone } from './clone.js';
import { readFiles } from './files.js';
import { hg } from './hg-server.js';
import { fresh } from './sandbox.js';

/** A Mercurial clone, changed and judged with `hg` itself. */
export class HgClone extends Clone {
  vcs = 'hg';
  main = 'default';
  externalsFile = '.hgsvnexternals';

  hg(...args) {
    return hg(args, this.directory).trimEnd();
  }

  log(revset, template = '{node}') {
    return this.hg('log', '-r', revset, '-T', `${template}\n`).split('\n').filter(Boolean);
  }

  /** Of a changeset and its ancestors. */
  subjects(commit) {
    return this.log(`reverse(::${commit})`, '{desc|firstline}');
  }

  commit(changes, message = 'From the clone') {
    this.write(changes);
    // Records renames and copies, as `hg mv` and `hg cp` would have.
    if (Object.values(changes).includes(null)) this.hg('addremove', '-q', '-s', '50');
    const printed = this.hg('commit', '-A', '--debug', '--config', 'ui.allowemptycommit=1', '-m', message);
    return /committed changeset \d+:(\w+)/.exec(printed)[1];
  }

  switchTo(branch) {
    this.hg('update', '-q', branch);
  }

  newBranch(name) {
    this.hg('branch', name);
  }

  newTag(name) {
    this.hg('tag', '--local', name);
  }

  /** The name for the newest imported commit of a branch. */
  upstream(branch) {
    return `max(branch(${branch}) and public())`;
  }

  startMerge(name) {
    this.hg('merge', '-q', '-r', name);
  }

  mergeTakingOurs(name) {
    this.hg('merge', '-q', '--tool', ':merge-local', '-r', name);
    this.commit({}, 'Merge');
  }

  fetch(other, commit) {
    this.hg('pull', '-q', '--config', 'phases.publish=0', '-r', commit, other.directory);
  }

  /** Makes the main branch a merge whose first parent is another branch. */
  mergeReversed(branch) {
    this.switchTo(branch);
    this.hg('branch', '-f', this.main);
    return this.merge(this.main);
  }

  head(name = '.') {
    return this.log(name)[0];
  }

  parents(commit = '.') {
    return this.log(commit, '{p1node}\n{p2node}').filter((id) => /[^0]/.test(id));
  }

  descends(commit, ancestor) {
    return this.log(`::${commit}`).includes(ancestor);
  }

  keeps(commit) {
    return this.log('all()').includes(commit);
  }

  isClean() {
    return this.hg('status') === '';
  }

  /** The untracked files that are not ignored. */
  untracked() {
    return this.hg('status', '-un').split('\n').filter(Boolean);
  }

  files(commit = '.') {
    const directory = fresh('archive');
    if (this.hg('manifest', '-r', commit) === '') return {};
    this.hg('archive', '--config', 'ui.archivemeta=0', '-r', commit, directory);
    return readFiles(directory);
  }

  check() {
    const said = this.hg('verify', '-q');
    if (said || fs.existsSync(path.join(this.directory, '.hg/store/journal'))) throw new Error(`hg verify: ${said}`);
  }
}
