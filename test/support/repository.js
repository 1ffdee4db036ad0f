import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { PASSWORDS } from './apache.js';
import { readFiles } from './files.js';
import { dumpOf } from './history.js';
import { fileWith, fresh, tool } from './sandbox.js';
import { baseUrl } from './transports.js';

/** An empty repository to copy. A copy gets its own identity when its UUID is set, which loading a dump does too. */
function createTemplate() {
  const directory = fresh('template');
  tool('svnadmin', ['create', directory]);
  const hooks = path.join(directory, 'hooks');
  for (const sample of fs.readdirSync(hooks)) fs.rmSync(path.join(hooks, sample));
  return directory;
}

let template;

/** A real Subversion repository. It is changed and judged with the official tools, directly on disk. */
export class Repository {
  static async create(history = [], via = 'svn') {
    const repository = new Repository();
    const directory = (repository.directory = fresh('repository'));
    fs.cpSync((template ??= createTemplate()), directory, { recursive: true });
    repository.configure({ 'svnserve.conf': '[general]\nanon-access = write\n', authz: '[/]\n* = rw\n' });
    const dump = Buffer.isBuffer(history) ? history : dumpOf(history);
    if (dump !== history && history.length === 0) tool('svnadmin', ['setuuid', directory]);
    else tool('svnadmin', ['load', '-q', '--no-flush-to-disk', '--bypass-prop-validation', directory], { input: dump });
    repository.fileUrl = pathToFileURL(directory).href;
    repository.url = await repository.urlVia(via);
    return repository;
  }

  async urlVia(via) {
    return `${await baseUrl(via)}/${path.basename(this.directory)}`;
  }

  configure(files) {
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(this.directory, 'conf', name), text);
  }

  /** Makes svnserve ask for a login, as Apache does under `basic`, and holds both to these access rules. */
  protect(authz = '[/]\n* = rw\n') {
    const users = Object.entries(PASSWORDS).map(([user, password]) => `${user} = ${password}\n`);
    this.configure({
      'svnserve.conf': '[general]\nanon-access = none\npassword-db = passwd\nauthz-db = authz\nrealm = Test\n',
      passwd: `[users]\n${users.join('')}`,
      authz,
    });
  }

  /** Installs a shell script as a hook, or removes the hook. */
  hook(name, script) {
    const file = path.join(this.directory, 'hooks', name);
    if (script)
      fs.writeFileSync(file, `#!/bin/sh\nPATH=/usr/bin:/bin\nexport LC_ALL=C.UTF-8\n${script}\n`, { mode: 0o755 });
    else fs.rmSync(file);
  }

  at(where) {
    return `${this.fileUrl}/${where.split('/').map(encodeURIComponent).join('/')}`;
  }

  svn(...args) {
    return tool('svn', ['--non-interactive', ...args]);
  }

  /** Makes one revision from svnmucc actions, whose URLs start at the root. */
  mucc(...actions) {
    const printed = tool('svnmucc', [
      '--non-interactive',
      '-u',
      'alice',
      '-m',
      'From Subversion',
      '-U',
      this.fileUrl,
      '--',
      ...actions.flat(),
    ]);
    return Number(/^r(\d+) committed/m.exec(printed)[1]);
  }

  /** Makes one revision from changes as `writeFiles` takes them. A directory needs `name/: {}` first. */
  commit(changes, root = 'trunk') {
    const actions = Object.entries(changes).flatMap(([name, value]) => {
      const target = this.at(path.posix.join(root, name));
      if (name.endsWith('/')) return ['mkdir', target];
      if (value === null) return ['rm', target];
      if (value.from) return ['mv', this.at(`${root}/${value.from}`), target];
      const isLink = typeof value.link === 'string';
      const put = [
        'put',
        fileWith(Buffer.from(isLink ? `link ${value.link}` : (value.exec ?? value), 'latin1')),
        target,
      ];
      if (isLink) return [...put, 'propset', 'svn:special', '*', target];
      return value.exec === undefined ? put : [...put, 'propset', 'svn:executable', '*', target];
    });
    return this.mucc(actions);
  }

  youngest() {
    return Number(tool('svnlook', ['youngest', this.directory]));
  }

  /** What `svn export` gives, with texts as the repository has them. */
  files(where = 'trunk', revision = 'HEAD') {
    const directory = fresh('export');
    this.svn('export', '-q', '--ignore-externals', '--ignore-keywords', `${this.at(where)}@${revision}`, directory);
    return readFiles(directory);
  }

  /** Every path below a directory; those of directories end in a slash. */
  list(where = 'trunk') {
    return this.svn('list', '-R', `${this.at(where)}@`)
      .split('\n')
      .filter(Boolean);
  }

  prop(name, where) {
    const names = tool('svnlook', ['proplist', this.directory, where])
      .split('\n')
      .map((line) => line.trim());
    return names.includes(name) ? tool('svnlook', ['propget', this.directory, name, where]) : undefined;
  }

  revprop(name, revision = this.youngest()) {
    return tool('svnlook', ['propget', '--revprop', '-r', String(revision), this.directory, name]);
  }

  /** The lines of `svn log -v` that name changed paths. */
  changes(revision = this.youngest()) {
    return this.svn('log', '-qv', '-r', String(revision), this.fileUrl)
      .split('\n')
      .filter((line) => line.startsWith('   '))
      .map((line) => line.trim());
  }

  /** Gives a function that puts the repository back to what it is now, as a restore from a backup does. */
  backUp() {
    const backup = fresh('backup');
    tool('svnadmin', ['hotcopy', this.directory, backup]);
    return () => {
      fs.rmSync(this.directory, { recursive: true });
      // A hot copy has an instance id of its own, so that a running server does not answer from its cache.
      tool('svnadmin', ['hotcopy', backup, this.directory]);
    };
  }

  /** Overwrites the start of a revision's file, where its first text is. With `whole`, all of the file. */
  damage(revision, { whole = false } = {}) {
    const file = path.join(this.directory, 'db/revs/0', String(revision));
    const data = fs.readFileSync(file);
    fs.chmodSync(file, 0o664);
    fs.writeFileSync(file, data.fill('X', 0, whole ? data.length : 5));
  }

  dump(...args) {
    return tool('svnadmin', ['dump', '-q', ...args, this.directory], { bytes: true });
  }
}
