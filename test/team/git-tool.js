import fs from 'node:fs';
import path from 'node:path';
import { GitClone } from '../support/clone.js';
import { readFiles } from '../support/files.js';
import { fresh, tool } from '../support/sandbox.js';
import { BRANCHES } from './marks.js';

/** What people, and the oracle, do with one Git repository. Branches go by Subversion's names. */
export class GitTool {
  static vcs = 'git';
  /** About how many durable steps a sync has. */
  static stepsOfSync = 40;

  /** What was last merged from the host, for each branch. */
  #fetched = {};

  constructor(directory = fresh('git')) {
    this.directory = directory;
    this.clone = new GitClone(directory);
  }

  static emptyHost() {
    const host = new GitTool();
    tool('git', ['init', '-q', '--bare', '-b', 'main', host.directory]);
    return host;
  }

  static clonedFromSubversion(url) {
    const copy = new GitTool();
    tool('git', ['clone', '-q', url, copy.directory]);
    return copy;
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

  heads(prefix = '') {
    const ids = this.clone.git('rev-parse', ...BRANCHES.map((branch) => prefix + this.nameOf(branch))).split('\n');
    return Object.fromEntries(BRANCHES.map((branch, index) => [branch, ids[index]]));
  }

  /** A row for each commit: its id, and then its parents. */
  graph() {
    const rows = this.clone.git('rev-list', '--parents', '--branches', '--remotes').split('\n');
    return rows.map((row) => row.split(' '));
  }

  files(commit) {
    const files = {};
    // Every file is lines of text, so one process can print them all.
    for (const row of this.clone.git('grep', '-e', '', commit).split('\n')) {
      const [, file, line] = row.split(':');
      files[file] = `${files[file] ?? ''}${line}\n`;
    }
    return files;
  }

  messageOf(commit) {
    return this.clone.git('log', '-1', '--format=%B', commit);
  }

  switchTo(branch) {
    if (branch !== this.current) this.clone.switchTo(this.nameOf(branch));
    this.current = branch;
  }

  commit(changes, message) {
    const adds = Object.keys(changes).some((file) => !fs.existsSync(path.join(this.directory, file)));
    this.clone.write(changes);
    if (adds) this.clone.git('add', '--all');
    this.clone.git('commit', '-qa', '--allow-empty', '-m', message);
  }

  /** Overlapping lines go to the side that is favoured. Of any other conflict, what Git leaves is committed. */
  #merge(name, { message, favour, onMerged }, ...options) {
    const before = readFiles(this.directory);
    try {
      const said = this.clone.git('merge', ...options, '-X', favour, '-m', message(), name);
      if (/Fast-forward|Already up to date/.test(said)) return;
    } catch (error) {
      if (!error.message.includes('CONFLICT')) throw error;
      this.commit({}, message());
    }
    onMerged([before, this.files(name)], readFiles(this.directory));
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

  /** Merges what the host has, and pushes. */
  share(host, how) {
    this.#mergeOrigin(how);
    this.#push(host.directory);
  }

  pullFromSubversion(how) {
    this.#mergeOrigin(how);
  }

  pushToSubversion() {
    this.#push('origin');
  }

  #mergeOrigin(how) {
    this.clone.git('fetch', '-q', 'origin');
    const heads = this.heads('origin/');
    for (const branch of BRANCHES.filter((each) => heads[each] !== this.#fetched[each])) {
      this.switchTo(branch);
      this.#merge(heads[branch], how);
    }
    this.#fetched = heads;
  }

  #push(remote) {
    this.clone.git('push', '-q', remote, ...BRANCHES.map((branch) => this.nameOf(branch)));
  }

  /** Starts a branch on top of trunk, for the next commit. */
  beginPrivate(name) {
    this.clone.git('switch', '-qc', name, 'main');
    this.current = name;
  }

  pushPrivate(host, name) {
    this.clone.git('push', '-q', host.directory, name);
  }

  /** Frees the name for Subversion's branch. The commits stay. */
  giveUpName(name) {
    this.switchTo('trunk');
    this.clone.git('branch', '-m', name, `${name}-mine`);
  }
}
