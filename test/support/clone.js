import fs from 'node:fs';
import path from 'node:path';
import { exec, link, readFiles, writeFiles } from './files.js';
import { addFiles, LAYOUT } from './history.js';
import { Repository } from './repository.js';
import { fileWith, fresh, revbridge, tool } from './sandbox.js';

/** A clone made by the built command. */
export class Clone {
  constructor(directory = fresh('clone')) {
    this.directory = directory;
  }

  static async of(source, args = [], options = {}) {
    const clone = new this();
    clone.cloned = await revbridge(['clone', source, clone.directory, '--vcs', clone.vcs, ...args], options);
    return clone;
  }

  /** Options for a clone with these settings. */
  static withSettings(text) {
    return ['--config', fileWith(text)];
  }

  get home() {
    const hidden = path.join(this.directory, `.${this.vcs}`);
    return path.join(fs.existsSync(hidden) ? hidden : this.directory, 'revbridge');
  }

  /** Runs a command with --json. The result has the fields of the JSON, and `stderr`. */
  async run(args, options) {
    const { json, stderr } = await revbridge(['-C', this.directory, ...[args].flat(), '--json'], options);
    return Object.defineProperty(json, 'stderr', { value: stderr });
  }

  /** Commits by `path@revision`. */
  async map() {
    return Object.fromEntries(
      (await this.run('map')).map(({ path, revision, commit }) => [`${path}@${revision}`, commit]),
    );
  }

  /** Edits the clone's own settings file. */
  editSettings(from, to) {
    const file = path.join(this.home, 'bridge.config.yaml');
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(from, to));
  }

  write(changes) {
    writeFiles(this.directory, changes);
  }

  /** Commits a merge, with `changes` made by hand. */
  merge(name, changes = {}) {
    this.startMerge(name);
    return this.commit(changes, 'Merge');
  }

  workingFiles() {
    return readFiles(this.directory);
  }
}

/** A Git clone, changed and judged with `git` itself. */
export class GitClone extends Clone {
  vcs = 'git';
  main = 'main';
  externalsFile = '.svnexternals';

  git(...args) {
    return tool('git', ['-C', this.directory, ...args]).trimEnd();
  }

  commit(changes, message = 'From the clone') {
    this.write(changes);
    this.git('add', '--all');
    this.git('commit', '-q', '--allow-empty', '-m', message);
    return this.head();
  }

  switchTo(branch) {
    this.git('switch', '-q', branch);
  }

  newBranch(name) {
    this.git('switch', '-qc', name);
  }

  newTag(name) {
    this.git('tag', '-am', `Tag ${name}`, name);
  }

  /** The name for the newest imported commit of a branch. */
  upstream(branch) {
    return `svn/${branch === this.main ? 'trunk' : branch}`;
  }

  startMerge(name) {
    this.git('merge', '-q', '--no-ff', '--no-commit', name);
  }

  mergeTakingOurs(name) {
    this.git('merge', '-q', '--no-ff', '-X', 'ours', '-m', 'Merge', name);
  }

  /** Brings in another clone's commit, and moves nothing. */
  fetch(other, commit) {
    this.git('fetch', '-q', other.directory, commit);
  }

  /** Makes the main branch a merge whose first parent is another branch. */
  mergeReversed(branch) {
    this.git('switch', '-q', '--detach', this.upstream(branch));
    const merge = this.merge(this.main);
    this.git('switch', '-q', '-C', this.main);
    return merge;
  }

  /** The untracked files that are not ignored. */
  untracked() {
    return this.git('ls-files', '--others', '--exclude-standard').split('\n').filter(Boolean);
  }

  head(branch = 'HEAD') {
    return this.git('rev-parse', `${branch}^{commit}`);
  }

  parents(commit = 'HEAD') {
    return this.git('log', '-1', '--format=%P', commit).split(' ').filter(Boolean);
  }

  /** Of a commit and its ancestors. */
  subjects(commit) {
    return this.git('log', '--format=%s', commit).split('\n');
  }

  descends(commit, ancestor) {
    return this.git('rev-list', commit).includes(ancestor);
  }

  /** Whether garbage collection would spare a commit, reflogs aside. */
  keeps(commit) {
    return this.descends('--all', commit);
  }

  isClean() {
    return this.git('status', '--porcelain') === '';
  }

  refs(prefix) {
    return this.git('for-each-ref', '--format=%(refname)', prefix)
      .split('\n')
      .filter(Boolean)
      .map((ref) => ref.slice(prefix.length));
  }

  files(commit = 'HEAD') {
    const rows = this.git('ls-tree', '-rz', commit)
      .split('\0')
      .filter(Boolean)
      .map((row) => /^(\d+) \w+ (\w+)\t(.*)$/s.exec(row));
    const input = rows.map((row) => `${row[2]}\n`).join('');
    let rest = tool('git', ['-C', this.directory, 'cat-file', '--batch'], { input, bytes: true }).toString('latin1');
    return Object.fromEntries(
      rows.map(([, mode, , name]) => {
        const [header, size] = /^\w+ blob (\d+)\n/.exec(rest);
        const text = rest.slice(header.length, header.length + Number(size));
        rest = rest.slice(header.length + text.length + 1);
        return [name, mode === '120000' ? link(text) : mode === '100755' ? exec(text) : text];
      }),
    );
  }

  /** Throws unless the repository is sound. */
  check() {
    this.git('fsck', '--full', '--strict', '--no-dangling');
  }
}

/** A repository whose trunk has some files at r2, and a clone of it. */
export async function pair(files, { via = 'svn', Clone = GitClone, more = [], args = [] } = {}) {
  const repository = await Repository.create([LAYOUT, addFiles('trunk', files), ...more], via);
  return { repository, clone: await Clone.of(repository.url, args) };
}
