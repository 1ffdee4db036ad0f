// The people and programs of a team. Each has a `name` and those of these methods that it is able to; steps choose
// members by them.
//
//   open(branch)                   the files that the next commit builds on
//   commit(changes, message)       on the branch that was opened; changes are as `writeFiles` takes them
//   merge(from, into, how)         `how` is { message(), favour: 'ours' | 'theirs', onMerged(sides, result) }
//   pull(other, branch, how)       from another member's `tool`
//   share(how)                     hands its commits to a member that sends
//   catchUp(how)                   merges Subversion's side by itself, before it sends
//   send({ killAt })               exchanges with Subversion. Gives { status, waiting, conflicts }, or undefined if killed
//   map()                          [{ revision, path, commit }]
//
// `tool` is the member's Git or Mercurial repository. For one that sends, its branches are the local side.
import { readFiles, writeFiles } from '../support/files.js';
import { fileWith, fresh, tool } from '../support/sandbox.js';
import { command } from './command.js';

const pathOf = (branch) => (branch === 'trunk' ? branch : `branches/${branch}`);

/** Has a working copy of each branch, and commits each change at once. */
export class SvnUser {
  #copies = {};

  constructor(name, repository) {
    this.name = name;
    this.repository = repository;
  }

  #svn(...args) {
    return tool('svn', ['--non-interactive', '--username', this.name, ...args], { cwd: this.directory });
  }

  open(branch) {
    const isNew = !this.#copies[branch];
    const copy = (this.#copies[branch] ??= fresh('wc'));
    if (isNew) this.#svn('checkout', '-q', this.repository.at(pathOf(branch)), copy);
    else this.#svn('update', '-q', copy);
    this.directory = copy;
    return (this.files = readFiles(copy));
  }

  commit(changes, message) {
    for (const [path, value] of Object.entries(changes)) {
      if (value === null) this.#svn('delete', '-q', path);
      else if (value.from) this.#svn('move', '-q', '--parents', value.from, path);
      else {
        writeFiles(this.directory, { [path]: value });
        if (!(path in this.files)) this.#svn('add', '-q', '--parents', path);
      }
    }
    this.#svn('commit', '-q', '-m', message);
  }

  /** A merge that Subversion refuses, or stops short in, is given up. */
  merge(from, into, { message, favour, onMerged }) {
    const before = this.open(into);
    try {
      const said = this.#svn('merge', '--accept', 'postpone', `^/${pathOf(from)}`);
      if (said.includes('Summary of conflicts')) this.#resolve(favour);
    } catch (error) {
      if (!/E155015|E195016/.test(error.message)) throw error;
      this.#svn('revert', '-qR', '--remove-added', '.');
      this.#svn('cleanup', '-q', '--remove-unversioned');
      return 'given up';
    }
    onMerged([before], readFiles(this.directory));
    this.#svn('commit', '-q', '-m', message());
  }

  /** Overlapping lines go to the side that is favoured. A tree conflict is left as the working copy has it. */
  #resolve(favour) {
    const texts = [...this.#svn('status').matchAll(/^C.{7}(.+)$/gm)].map(([, path]) => path);
    const accept = favour === 'ours' ? 'mine-conflict' : 'theirs-conflict';
    if (texts.length > 0) this.#svn('resolve', '-q', '--accept', accept, ...texts);
    this.#svn('resolve', '-qR', '--accept', 'working', '.');
  }
}

/** Works in Git or Mercurial. */
class Developer {
  constructor(name, tool) {
    this.name = name;
    this.tool = tool;
    tool.settleIn();
  }

  open(branch) {
    this.tool.switchTo(branch);
    return readFiles(this.tool.directory);
  }

  commit(changes, message) {
    this.tool.commit(changes, message);
  }

  merge(from, into, how) {
    this.tool.merge(from, into, how);
  }
}

async function sync(args, options) {
  const done = await command([...args, 'sync'], options);
  return done && { status: done.status, waiting: done.json.waiting, conflicts: done.json.conflicts };
}

const mapIn = async (directory, options) => (await command(['-C', directory, 'map'], options)).json;

/** Has a revbridge clone. */
export class CloneUser extends Developer {
  /** `build` is the path of another build's command. */
  static async create(name, Tool, repository, build) {
    const tool = new Tool();
    await command(['clone', repository.url, tool.directory, '--vcs', Tool.vcs], { build });
    return Object.assign(new CloneUser(name, tool), { build });
  }

  pull(other, branch, how) {
    this.tool.pull(other.tool, branch, how);
  }

  send(options) {
    return sync(['-C', this.tool.directory], { ...options, build: this.build });
  }

  map() {
    return mapIn(this.tool.directory, { build: this.build });
  }
}

/** Types only `clone`, `pull` and `push` of Git or Mercurial, and settles every conflict there. */
export class PlainUser extends Developer {
  constructor(name, Tool, repository) {
    super(name, Tool.clonedFromSubversion(repository.url));
  }

  catchUp(how) {
    this.tool.pullFromSubversion(how);
  }

  send() {
    this.tool.pushToSubversion();
    return { status: 0, waiting: [], conflicts: [] };
  }

  map() {
    return mapIn(this.tool.directory);
  }
}

/** A mirror's worker. Its local side is the hosted repository. */
export class Mirror {
  static async create(name, Tool, repository) {
    const mirror = new Mirror(name, Tool.emptyHost(), repository);
    await mirror.send();
    return mirror;
  }

  constructor(name, host, repository) {
    this.name = name;
    this.tool = host;
    this.directory = fresh('worker');
    const target = { vcs: host.constructor.vcs, path: this.directory, bare: true, remote: host.directory };
    this.config = fileWith(JSON.stringify({ svn: { url: repository.url }, target }));
  }

  send(options) {
    return sync(['--config', this.config], options);
  }

  map() {
    return mapIn(this.directory);
  }
}

/** Has a plain clone of a mirror's host, and knows nothing of Subversion. */
export class HostUser extends Developer {
  constructor(name, mirror) {
    super(name, mirror.tool.cloned());
    this.sender = mirror;
  }

  share(how) {
    this.tool.share(this.sender.tool, how);
  }
}
