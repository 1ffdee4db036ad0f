// The JSON and the exit codes of the commands, seen in one clone's life. The names of the runs are keys in the records
// of past releases, so runs may be added here, but not renamed or changed.
import fs from 'node:fs';
import { GitClone } from '../../support/clone.js';
import { lines } from '../../support/files.js';
import { addFiles, dirProps, LAYOUT, mkdir } from '../../support/history.js';
import { Repository } from '../../support/repository.js';
import { fileWith, fresh, tool, until } from '../../support/sandbox.js';
import { noteJson, noteRun } from './json.js';

const HISTORY = [
  [...LAYOUT, mkdir('vendor'), ...addFiles('vendor', { 'v.txt': 'v\n' })],
  addFiles('trunk', { 'a.txt': lines('a'), 'binary.dat': '\0', 'old.txt': 'old\n' }),
  [dirProps('trunk', { 'svn:externals': '^/vendor@1 pinned\n^/vendor occupied\nunreadable\n' })],
];

const documentsIn = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

class Tour {
  record = new Map();
  clone = new GitClone();
  events = fileWith('');

  constructor(build, repository) {
    this.build = build;
    this.repository = repository;
  }

  async observe(name, args) {
    const { status, stdout } = await this.build.start(['--json', ...args]).finished;
    noteRun(this.record, name, status, [JSON.parse(stdout)]);
  }

  inClone(name, ...args) {
    return this.observe(name, ['-C', this.clone.directory, ...args]);
  }

  async setUp() {
    const { repository, clone } = this;
    const settings = fileWith(`notify: { command: [tee, -a, ${this.events}] }\n`);
    await this.observe('authors', ['authors', repository.url]);
    await this.observe('clone', ['clone', repository.url, clone.directory, '--config', settings]);
  }

  async conflict() {
    this.repository.commit({ 'a.txt': lines('a', { 3: 'theirs' }), 'binary.dat': '\0theirs', 'old.txt': null });
    this.clone.commit({ 'a.txt': lines('a', { 3: 'ours' }), 'binary.dat': '\0ours' });
    await this.inClone('pull that waits', 'pull');
    await this.inClone('status --check that waits', 'status', '--check');
    await this.inClone('sync --dry-run', 'sync', '--dry-run');
    await this.inClone('sync', 'sync');
    await this.inClone('conflicts', 'conflicts');
    await this.inClone('resolve', 'resolve', 'a.txt', '--keep', 'found');
  }

  /** A hook holds up a push, so that a second run finds the clone locked. */
  async lockedPush() {
    const gate = fresh('gate');
    this.repository.hook('pre-commit', `touch ${gate}; while [ -e ${gate} ]; do sleep 0.05; done`);
    const push = this.inClone('push', 'push');
    await until(() => fs.existsSync(gate), 'the hook');
    await this.inClone('locked', 'pull').finally(() => fs.rmSync(gate));
    await push;
  }

  /** The repository is away for the first run of a schedule, and back for a later one. */
  async outage() {
    const [{ directory }, away] = [this.repository, fresh('away')];
    fs.renameSync(directory, away);
    await this.inClone('failure', 'pull');
    const { child, output, finished } = this.build.start(['-C', this.clone.directory, 'sync', '--every=1s', '--json']);
    try {
      await until(() => documentsIn(output.stdout).length > 0, 'a failed run');
      fs.renameSync(away, directory);
      await until(() => documentsIn(output.stdout).some(({ error }) => !error), 'a run that succeeds');
    } finally {
      child.kill('SIGTERM');
    }
    noteRun(this.record, 'sync --every', (await finished).status, documentsIn(output.stdout));
  }

  async list() {
    const bridge = (url, path) => `  - { svn: { url: "${url}" }, target: { path: ${path} } }\n`;
    const { url } = this.repository;
    const settings = fileWith(
      `bridges:\n${bridge(url, this.clone.directory)}${bridge(`${url}-absent`, fresh('clone'))}`,
    );
    await this.observe('status --check of an overdue list', ['--config', settings, 'status', '--check']);
    await this.observe('sync of a list with a failure', ['--config', settings, 'sync']);
  }

  async inspect() {
    const { repository, clone } = this;
    await this.inClone('map', 'map');
    clone.write({ 'occupied/v.txt': 'local\n' });
    await this.inClone('externals update', 'externals', 'update');
    tool('svnadmin', ['setlog', '--bypass-hooks', '-r2', repository.directory, fileWith('Edited')]);
    clone.git('update-ref', 'refs/remotes/svn/trunk', 'HEAD~');
    await this.inClone('verify that finds a difference', 'verify');
    await this.inClone('rebuild', 'rebuild');
  }

  async misuse() {
    await this.inClone('bad usage', 'pull', '--no-such-flag');
    await this.inClone('bad settings', '--config', fileWith('history: 5\n'), 'pull');
  }
}

export async function describeOutputs(build) {
  const tour = new Tour(build, await Repository.create(HISTORY));
  await tour.setUp();
  await tour.conflict();
  await tour.lockedPush();
  await tour.outage();
  await tour.list();
  await tour.inspect();
  await tour.misuse();
  for (const event of documentsIn(fs.readFileSync(tour.events, 'utf8')))
    noteJson(tour.record, `notification of a ${event.event}`, event);
  return tour.record;
}
