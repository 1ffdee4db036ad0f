// Each scenario takes the repository to convert, and `show(what, ours, peerName, peer)` for each result.
import assert from 'node:assert';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { binaries, flat, long, noise, repositoryOf, shared, tags, topics, wide } from './histories.js';
import {
  behindLogins,
  COMMAND,
  delayed,
  fresh,
  git,
  median,
  medians,
  megabytesIn,
  revbridge,
  run,
  urlOf,
} from './tools.js';

const RULES = [
  'create repository out',
  'end repository',
  ...[
    ['trunk', 'master'],
    ['branches/([^/]+)', '\\1'],
    ['tags/([^/]+)', 'refs/tags/\\1'],
  ].flatMap(([path, name]) => [`match /${path}/`, 'repository out', `branch ${name}`, 'end match']),
  'match /',
  'end match',
  '',
].join('\n');

async function clone(url, ...args) {
  const directory = fresh('clone');
  const measured = await revbridge('clone', url, directory, ...args);
  const isHg = args.includes('hg');
  return {
    ...measured,
    directory,
    size: isHg ? megabytesIn(`${directory}/.hg/store`) : megabytesIn(directory, '.pack'),
  };
}

async function fastExport(repository) {
  const cwd = fresh('export');
  fs.mkdirSync(cwd);
  fs.writeFileSync(`${cwd}/rules`, RULES);
  return {
    ...(await run(['svn-all-fast-export', '--rules', 'rules', repository], { cwd, discard: true })),
    directory: `${cwd}/out`,
    size: megabytesIn(cwd, '.pack'),
  };
}

const readReplay = (url) => run([process.execPath, fileURLToPath(new URL('read-replay.js', import.meta.url)), url]);

const treeOf = (directory, name = 'HEAD') => git(directory, 'rev-parse', `${name}^{tree}`);
const manifestOf = async (directory) =>
  (
    await run(
      ['hg', '-R', directory, 'files', '-r', 'default', '-X', 'path:.hgtags', '-T', '{path} {size} {flags}\n'],
      { cwd: directory },
    )
  ).text;

async function writable(history, size) {
  const directory = fresh('repository');
  fs.cpSync(await repositoryOf(history, size), directory, { recursive: true, dereference: true });
  fs.writeFileSync(`${directory}/conf/svnserve.conf`, '[general]\nanon-access = write\n');
  return urlOf(directory);
}

async function mirrorOf(url) {
  const remote = fresh('remote');
  await run(['git', 'init', '-q', '--bare', remote]);
  return { ...(await clone(url, '--bare', '--remote', remote)), remote };
}

async function commit(directory, name, data) {
  fs.appendFileSync(`${directory}/${name}`, data);
  await git(directory, 'add', name);
  await git(directory, 'commit', '-qm', `Change ${name}`);
}

export const SCENARIOS = {
  async convert(repository, show) {
    const url = await urlOf(repository);
    const [peer, ours, local, reading] = await medians(
      3,
      () => fastExport(repository),
      () => clone(url, '--bare'),
      () => clone(repository, '--bare'),
      () => readReplay(url),
    );
    const idsIn = ({ directory }) => git(directory, 'rev-parse', '--branches', '--tags');
    assert.equal(await idsIn(local), await idsIn(ours));
    assert.equal(await treeOf(ours.directory), await treeOf(peer.directory, 'master'));
    show('Clone into Git', ours, 'svn-all-fast-export', peer);
    show('Clone from the disk', local, 'svn-all-fast-export', peer);
    show('Clone into Git', ours, 'reading the replay', reading);
    show('Its state', { size: megabytesIn(`${ours.directory}/revbridge`) }, 'its packs', { size: ours.size });
    await git(ours.directory, 'repack', '-adfq');
    show('Its packs', { size: ours.size }, 'git repack -adf', { size: megabytesIn(ours.directory, '.pack') });
  },

  async start(repository, show) {
    const url = await urlOf(repository);
    const { remote } = await mirrorOf(url);
    const shallow = () => run(['git', 'clone', '-q', '--depth=1', `svn::${url}`, fresh('shallow')]);
    const [whole, copy, takeover, seeded, depth, checkout] = await medians(
      3,
      () => clone(url, '--bare'),
      () => run(['git', 'clone', '-q', '--bare', '--no-local', remote, fresh('copy')]),
      () => clone(url, '--bare', '--remote', remote),
      () => clone(url, '--bare', '--seed', remote),
      shallow,
      () => run(['svn', 'checkout', '-q', `${url}/trunk`, fresh('checkout')]),
    );
    assert.equal(await git(seeded.directory, 'rev-parse', 'main'), await git(whole.directory, 'rev-parse', 'main'));
    show("Git's own copy", copy, 'a clone', whole);
    show('Takeover', takeover, 'a clone', whole);
    show('Clone from a seed', seeded, 'a clone', whole);
    show('git clone --depth 1', depth, 'svn checkout', checkout);
    show('verify', await revbridge('-C', whole.directory, 'verify'), 'a clone', whole);
  },

  async convertHg(repository, show) {
    const [peer, hg] = [await fastExport(repository), await clone(await urlOf(repository), '--bare', '--vcs', 'hg')];
    await revbridge('-C', hg.directory, 'verify');
    show('Clone into Mercurial', hg, 'svn-all-fast-export (Git)', peer);
  },

  async branches(_, show) {
    await SCENARIOS.convert(await repositoryOf(topics, 1000), (what, ...rest) =>
      show(`1,000 topics. ${what}`, ...rest),
    );
  },

  async gitClone(repository, show) {
    const url = await urlOf(repository);
    const plain = async () => {
      const directory = fresh('plain');
      return { ...(await run(['git', 'clone', '-q', url, directory])), directory };
    };
    const [peer, ours] = await medians(5, () => clone(url), plain);
    assert.equal(await git(ours.directory, 'rev-parse', 'HEAD'), await git(peer.directory, 'rev-parse', 'HEAD'));
    show('git clone', ours, 'revbridge clone', peer);
  },

  async http(repository, show) {
    const url = await urlOf(repository, 'http');
    const [peer, ours] = await medians(
      3,
      () => run(['svnrdump', 'dump', '-q', url], { discard: true }),
      () => clone(url, '--bare'),
    );
    show('Clone over HTTP', ours, 'svnrdump dump', peer);
  },

  async kerberos(repository, show) {
    const { urlFor, envFor } = await behindLogins(repository);
    const cloneAt = (location) => () =>
      run([...COMMAND, 'clone', '--bare', urlFor(location), fresh('clone')], { more: envFor(location) });
    const [basic, kerberos] = await medians(3, cloneAt('basic'), cloneAt('kerberos'));
    show('Clone with Kerberos', kerberos, 'Basic', basic);
  },

  async delay(repository, show) {
    for (const scheme of ['svn', 'http']) {
      const url = await delayed(await urlOf(repository, scheme), 50);
      show(`1,000 revisions over ${scheme}, 50 ms away`, await clone(url, '--bare', '-r0:1000'), 'a round trip each', {
        seconds: 50,
      });
    }
  },

  async hgConvert(repository, show) {
    const [url, directory] = [await urlOf(repository), fresh('converted')];
    const peer = await run([
      'hg',
      '--config',
      'extensions.convert=',
      '--config',
      'convert.svn.debugsvnlog=0',
      'convert',
      '-q',
      '-r1000',
      url,
      directory,
    ]);
    const ours = await median(3, () => clone(url, '--bare', '--vcs', 'hg', '-r0:1000'));
    assert.equal(await manifestOf(ours.directory), await manifestOf(directory));
    show('1,000 revisions into Mercurial', ours, 'hg convert', peer);
  },

  async gitSvn(repository, show) {
    const [url, directory] = [await urlOf(repository), fresh('git-svn')];
    const peer = await run(['git', 'svn', 'clone', '-q', '-s', '-r0:1000', url, directory]);
    const ours = await median(3, () => clone(url, '-r0:1000'));
    assert.equal(await treeOf(ours.directory), await treeOf(directory));
    show('1,000 revisions into Git', ours, 'git svn clone', peer);
  },

  async everyday(_, show) {
    const [urls, theirs] = [[await writable(long, 20), await writable(long, 20)], fresh('git-svn')];
    const { directory } = await clone(urls[0]);
    await run(['git', 'svn', 'clone', '-q', '-s', urls[1], theirs]);
    for (let index = 0; index < 20; index++)
      for (const each of [directory, theirs]) await commit(each, `d${index}/f${index}.c`, 'one more line\n');
    show(
      'Push of 20 commits',
      await revbridge('-C', directory, 'push'),
      'git svn dcommit',
      await run(['git', 'svn', 'dcommit'], { cwd: theirs }),
    );
    assert.equal(await treeOf(directory), await treeOf(theirs));
    const peer = await median(9, () => run(['git', 'svn', 'fetch'], { cwd: theirs }));
    show('Sync with nothing to do', await median(9, () => revbridge('-C', directory, 'sync')), 'git svn fetch', peer);
  },

  /** `SIZES=tags,flat` chooses some of its histories. */
  async scale(_, show) {
    const small = await mirrorOf(await urlOf(await repositoryOf(tags, 20)));
    for (const [history, size, name] of [
      [tags, 20_000, '20,000 tags'],
      [topics, 5000, '5,000 topics'],
      [flat, 50_000, '50,000 files in a directory'],
      [long, 300_000, '300,000 revisions'],
    ]) {
      if (process.env.SIZES?.split(',').includes(history.name) === false) continue;
      const url = await urlOf(await repositoryOf(history, size));
      const reading = await readReplay(url);
      const against = (what, ours) => show(`${name}: ${what}`, ours, 'reading the replay', reading);
      const ours = await clone(url, '--bare');
      against('clone', ours);
      against('verify', await revbridge('-C', ours.directory, 'verify'));
      against('rebuild', await revbridge('-C', ours.directory, 'rebuild'));
      const plain = fresh('plain');
      against('git clone', await run(['git', 'clone', '-q', '--no-checkout', url, plain]));
      show(`${name}: idle git fetch`, await median(3, () => run(['git', '-C', plain, 'fetch'])));
      const mirror = await mirrorOf(url);
      against('takeover', await clone(url, '--bare', '--remote', mirror.remote));
      const [idle, peer] = await medians(
        5,
        ...[mirror, small].map(
          ({ directory }) =>
            () =>
              revbridge('-C', directory, 'sync'),
        ),
      );
      show(`${name}: idle mirror sync`, idle, '20 tags', peer);
    }
  },

  async shared(_, show) {
    const among = async (size) => {
      const url = `${await urlOf(await repositoryOf(shared, size))}/project`;
      return median(5, () => clone(url, '--bare'));
    };
    show('200 revisions among 20,000', await among(20_000), 'alone', await among(200));
  },

  async wide(_, show) {
    const results = [];
    for (const size of [100_000, 1000]) {
      const url = await writable(wide, size);
      const [cloned, { directory }] = [await clone(url, '--bare'), await clone(url)];
      await commit(directory, 'd1/f1', 'more\n');
      await git(directory, 'push', '-q', cloned.directory, 'main');
      const pushed = await revbridge('-C', cloned.directory, 'push');
      await run(['svn', 'rm', '-m', 'One file', `${url}/trunk/d2/f2`]);
      results.push({
        Clone: cloned,
        'One-file push': pushed,
        'One-file pull': await revbridge('-C', cloned.directory, 'pull'),
      });
    }
    for (const what in results[0]) show(`${what}, 100,000 files`, results[0][what], '1,000 files', results[1][what]);
  },

  async publish(_, show) {
    const url = `${await writable(wide, 20_000)}/trunk`;
    const source = fresh('source');
    await run(['svn', 'export', '-q', url, source]);
    const publishOne = () => (fs.appendFileSync(`${source}/d1/f1`, 'more\n'), revbridge('publish', source, url));
    const [ours, peer] = await medians(3, publishOne, () => run(['svn', 'checkout', '-q', url, fresh('checkout')]));
    show('Publishing one changed file of 20,000', ours, 'svn checkout', peer);
  },

  async binaries(_, show) {
    const repository = await repositoryOf(binaries, 20);
    const [ours, peer] = [await clone(await urlOf(repository), '--bare'), await fastExport(repository)];
    assert.equal(await treeOf(ours.directory), await treeOf(peer.directory, 'master'));
    show('20 edits of 20 MiB binaries', ours, 'svn-all-fast-export', peer);
  },

  async huge(_, show) {
    const url = await writable(long, 1);
    const [{ directory }, reader] = [await clone(url), await clone(url, '--bare')];
    for (let seed = 0; seed < 15; seed++) fs.appendFileSync(`${directory}/huge`, noise(seed, 2 ** 26));
    for (const [what, size] of [
      ['added', 2 ** 26],
      ['edited', 100],
    ]) {
      await commit(directory, 'huge', noise(99, size));
      show(`A 1 GiB file ${what}: push`, await revbridge('-C', directory, 'push'));
      show(`A 1 GiB file ${what}: pull`, await revbridge('-C', reader.directory, 'pull'));
      assert.equal(await treeOf(reader.directory), await treeOf(directory));
    }
  },
};
