import fs from 'node:fs';
import path from 'node:path';
import { readFiles } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { hg } from '../support/hg-server.js';
import { fresh, PROJECT, tool } from '../support/sandbox.js';
import { BRANCHES } from './marks.js';

const MERGE_TOOLS = { ours: [':merge-local', ':local'], theirs: [':merge-other', ':other'] };

/** What people, and the oracle, do with one Mercurial repository. Branches go by Subversion's names. */
export class HgTool {
  static vcs = 'hg';
  /** About how many durable steps a sync has. */
  static stepsOfSync = 24;

  /** A branch can have several heads. This repository's own is the one that grew from the last that was seen. */
  #seen = {};

  constructor(directory = fresh('hg')) {
    this.directory = directory;
    this.clone = new HgClone(directory);
  }

  static emptyHost() {
    const host = new HgTool();
    hg(['init', host.directory]);
    fs.writeFileSync(path.join(host.directory, '.hg/hgrc'), '[phases]\npublish = False\n');
    return host;
  }

  static clonedFromSubversion(url) {
    const copy = new HgTool();
    tool('hg', [
      '--config',
      `extensions.revbridge=${path.join(PROJECT, 'hgext/revbridge.py')}`,
      'clone',
      '-q',
      url,
      copy.directory,
    ]);
    return copy;
  }

  cloned() {
    const copy = new HgTool();
    hg(['clone', '-q', this.directory, copy.directory]);
    return copy;
  }

  nameOf(branch) {
    return branch === 'trunk' ? 'default' : branch;
  }

  /** Makes a new clone ready for work on every branch. */
  settleIn() {
    this.switchTo('trunk');
  }

  /** From now on trunk is the bookmark `@`, and other bookmarks can stand beside it. */
  markTrunk() {
    this.clone.hg('bookmark', '-f', '-r', this.#own('trunk'), '@');
    this.hasBookmark = true;
    this.current = undefined;
  }

  #shared(branch) {
    return `(branch(${this.nameOf(branch)}) - desc(Private))`;
  }

  #own(branch) {
    if (branch === 'trunk' && this.hasBookmark) return '@';
    return `max(${this.#shared(branch)} and ${this.#seen[branch] ?? 0}::)`;
  }

  #head(branch) {
    return (this.#seen[branch] = this.clone.head(this.#own(branch)));
  }

  heads() {
    // A sync may move the working directory, or leave it behind.
    this.current = undefined;
    return Object.fromEntries(BRANCHES.map((branch) => [branch, this.#head(branch)]));
  }

  /** A row for each changeset: its id, and then its parents. */
  graph() {
    const rows = this.clone.log('all()', '{node} {p1node} {p2node}');
    return rows.map((row) => row.split(' ').filter((id) => /[^0]/.test(id)));
  }

  files(commit) {
    return this.clone.files(commit);
  }

  messageOf(commit) {
    return this.clone.hg('log', '-r', commit, '-T', '{desc}');
  }

  switchTo(branch) {
    if (branch !== this.current) this.clone.hg('update', '-q', '-r', this.#own(branch));
    this.current = branch;
  }

  commit(changes, message) {
    this.clone.commit(changes, message);
  }

  /** Overlapping lines, and files that cannot be merged, go to the side that is favoured. */
  #merge(commit, { message, favour, onMerged }) {
    const before = readFiles(this.directory);
    const [byLine, byFile] = MERGE_TOOLS[favour];
    try {
      this.clone.hg('merge', '--tool', byLine, '-r', commit);
    } catch (error) {
      if (!error.message.includes("use 'hg resolve'")) throw error;
      this.clone.hg('resolve', '-q', '--all', '--tool', byFile, '--config', `ui.origbackuppath=.hg/orig`);
    }
    this.clone.hg('commit', '-m', message());
    onMerged([before, this.files(commit)], readFiles(this.directory));
  }

  merge(from, into, how) {
    this.switchTo(into);
    const [lacking] = this.clone.log(`${this.#own(from)} - ::.`);
    if (lacking) this.#merge(lacking, how);
  }

  pull(other, branch, how) {
    this.#pull(other, [branch], how);
  }

  /** What is pulled can bring heads of the other branch with it, so each branch is left with one. */
  #pull(other, branches, how) {
    this.clone.hg('pull', '-q', ...branches.flatMap((branch) => ['-r', other.#head(branch)]), other.directory);
    for (const branch of BRANCHES) this.#joinHeads(branch, how);
  }

  #joinHeads(branch, how) {
    const heads = this.clone.log(`heads(${this.#shared(branch)}::${this.#shared(branch)})`);
    const own = this.clone.head(`max(${this.#shared(branch)} and ${this.#own(branch)}::)`);
    if (branch === 'trunk' && this.hasBookmark) this.clone.hg('bookmark', '-f', '-r', own, '@');
    this.current = undefined;
    for (const head of heads.filter((head) => head !== own)) {
      this.switchTo(branch);
      this.#merge(head, how);
    }
  }

  #push(host, ...args) {
    try {
      this.clone.hg('push', ...args, host.directory);
    } catch (error) {
      if (!/exited 1:.*no changes found/s.test(error.message)) throw error;
    }
  }

  /** Merges what the host has, and pushes. */
  share(host, how) {
    this.#pull(host, BRANCHES, how);
    this.#push(host, ...BRANCHES.flatMap((branch) => ['-r', this.#own(branch)]));
  }

  pullFromSubversion(how) {
    tool('hg', ['-R', this.directory, 'pull', '-q']);
    for (const branch of BRANCHES) this.#joinHeads(branch, how);
  }

  pushToSubversion() {
    try {
      tool('hg', ['-R', this.directory, 'push']);
    } catch (error) {
      if (!/exited 1:.*no changes found/s.test(error.message)) throw error;
    }
  }

  /** Starts a named branch on top of trunk, for the next commit. */
  beginPrivate(name) {
    this.switchTo('trunk');
    if (this.hasBookmark) this.clone.hg('bookmark', '--inactive');
    this.clone.newBranch(name);
    this.current = name;
  }

  /** Starts a bookmark beside `@`, for the next commit. */
  beginBookmark(name) {
    this.switchTo('trunk');
    this.clone.hg('bookmark', name);
    this.current = name;
  }

  pushPrivate(host, name) {
    this.#push(host, '--force', '--new-branch', '-r', name);
  }

  pushBookmark(host, name) {
    this.#push(host, '--force', '-B', name);
  }

  /** Frees the name for Subversion's branch. The changesets stay. */
  giveUpName(name) {
    this.clone.hg('update', '-q', '-r', `max(branch(${name}) and desc(Private))`);
    this.clone.hg('commit', '--close-branch', '-m', 'Private work, closed');
    this.current = undefined;
  }
}
