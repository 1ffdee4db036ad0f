import { GitClone } from '../support/clone.js';
import { fresh, tool } from '../support/sandbox.js';
import { BRANCHES } from './marks.js';

/** What people, and the oracle, do with one Git repository. Branches go by Subversion's names. */
export class GitTool {
  static vcs = 'git';
  /** About how many durable steps a sync has. */
  static stepsOfSync = 40;

  constructor(directory = fresh('git')) {
    this.directory = directory;
    this.clone = new GitClone(directory);
  }

  static emptyHost() {
    const host = new GitTool();
    tool('git', ['init', '-q', '--bare', '-b', 'main', host.directory]);
    return host;
  }

  cloned() {
    const copy = new GitTool();
    tool('git', ['clone', '-q', this.directory, copy.directory]);
    return copy;
  }

  nameOf(branch) {
    return branch === 'trunk' ? 'main' : branch;
  }

  /** Makes a new clone ready for work on every branch. */
  settleIn() {
    this.switchTo('feature');
  }

  heads() {
    const ids = this.clone.git('rev-parse', ...BRANCHES.map((branch) => this.nameOf(branch))).split('\n');
    return Object.fromEntries(BRANCHES.map((branch, index) => [branch, ids[index]]));
  }

  /** A row for each commit: its id, and then its parents. */
  graph() {
    const rows = this.clone.git('rev-list', '--parents', '--branches', '--remotes').split('\n');
    return rows.map((row) => row.split(' '));
  }

  files(commit) {
    return this.clone.files(commit);
  }

  messageOf(commit) {
    return this.clone.git('log', '-1', '--format=%B', commit);
  }

  switchTo(branch) {
    if (branch !== this.current) this.clone.switchTo(this.nameOf(branch));
    this.current = branch;
  }

  commit(changes, message) {
    this.clone.write(changes);
    this.clone.git('add', '--all');
    this.clone.git('commit', '-q', '--allow-empty', '-m', message);
  }

  /** Overlapping lines go to the side that is favoured. Of any other conflict, what Git leaves is committed. */
  #merge(name, { message, favour }, ...options) {
    try {
      this.clone.git('merge', '-q', ...options, '-X', favour, '-m', message, name);
    } catch (error) {
      if (!error.message.includes('CONFLICT')) throw error;
      this.commit({}, message);
    }
  }

  merge(from, into, how) {
    this.switchTo(into);
    this.#merge(this.nameOf(from), how, '--no-ff');
  }

  pull(other, branch, how) {
    this.switchTo(branch);
    this.clone.git('fetch', '-q', other.directory, this.nameOf(branch));
    this.#merge('FETCH_HEAD', how);
  }

  push(host, branch) {
    this.clone.git('push', '-q', host.directory, this.nameOf(branch));
  }

  /** Starts a branch on top of trunk, for the next commit. */
  beginPrivate(name) {
    this.clone.git('switch', '-qc', name, 'main');
    this.current = name;
  }

  pushPrivate(host, name) {
    this.push(host, name);
  }

  /** Frees the name for Subversion's branch. The commits stay. */
  giveUpName(name) {
    this.switchTo('trunk');
    this.clone.git('branch', '-m', name, `${name}-mine`);
  }
}
