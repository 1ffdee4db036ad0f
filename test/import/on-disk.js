// Repositories in each format, and clones of them that are made where Subversion is not installed.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { GitClone } from '../support/clone.js';
import { add, copy, dirProps, dumpOf, edit, LAYOUT, mkdir, remove, replace } from '../support/history.js';
import { fresh, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const SHARD = 4;

export const FORMATS = [
  ...['1.1', '1.4', '1.5', '1.6', '1.8', '1.9'].map((version) => ({ version })),
  ...['1.6', '1.8', '1.9'].map((version) => ({ version, isPacked: true })),
  { version: '1.10', config: '[deltification]\ncompression = lz4\n' },
  { version: '1.10', config: '[deltification]\ncompression = none\n[rep-sharing]\nenable-rep-sharing = false\n' },
  { version: '1.14', isPacked: true, config: '[deltification]\ncompression = zlib-9\nmax-linear-deltification = 1\n' },
  {
    version: '1.14',
    isPacked: true,
    config: '[packed-revprops]\ncompress-packed-revprops = true\n[io]\nl2p-page-size = 4\n',
  },
];

export function repositoryIn({ version, isPacked, config = '' }, history) {
  const directory = fresh('repository');
  tool('svnadmin', ['create', '--compatible-version', version, directory]);
  const format = path.join(directory, 'db/format');
  fs.chmodSync(format, 0o644);
  fs.writeFileSync(format, fs.readFileSync(format, 'utf8').replace('sharded 1000', `sharded ${SHARD}`));
  fs.writeFileSync(path.join(directory, 'db/fsfs.conf'), config);
  tool('svnadmin', ['load', '-q', '--no-flush-to-disk', directory], { input: dumpOf(history) });
  if (isPacked) tool('svnadmin', ['pack', '-q', directory]);
  return { directory, url: pathToFileURL(directory).href };
}

const onlyGit = fresh('bin');
fs.mkdirSync(onlyGit);
fs.symlinkSync(tool('sh', ['-c', 'command -v git']).trim(), path.join(onlyGit, 'git'));
export const WITHOUT_SUBVERSION = { env: { PATH: onlyGit } };
export const BY_SVNSERVE = GitClone.withSettings('svn: { readDirectly: false }');

/** Lines that compress and that differ from one another, over many windows of a delta. */
export const longText = (count, changed = -1) =>
  Array.from({ length: count }, (_, index) => `${index === changed ? 'changed' : 'line'} ${index * 7919}\n`).join('');

export const HISTORY = [
  [...LAYOUT, mkdir('vendor'), add('vendor/v', 'v\n', { note: 'x' }), mkdir('vendor/sub'), add('vendor/sub/w', 'w\n')],
  [
    add('trunk/a', longText(200), { 'svn:executable': '*' }),
    add('trunk/empty', ''),
    mkdir('trunk/d'),
    add('trunk/d/b', 'b\n'),
  ],
  [edit('trunk/a', longText(200, 5)), add('trunk/link', 'link a', { 'svn:special': '*' })],
  [copy('branches/b', 'trunk', 3), edit('branches/b/a', longText(200, 9), {}), remove('branches/b/d/b')],
  [edit('trunk/a', longText(200, 9)), dirProps('trunk', { 'svn:externals': '^/vendor x\n' })],
  [copy('trunk/lib', 'vendor', 5), remove('trunk/lib/v'), copy('trunk/lib/sub/a', 'trunk/a', 2, 'file')],
  [replace(add('trunk/d', 'a file now\n')), edit('trunk/empty', 'full\n')],
  [edit('trunk/empty', ''), copy('trunk/c', 'trunk/a', 3, 'file')],
  [],
  [copy('tags/v1', 'trunk', 9)],
  [remove('branches/b')],
];

/** Changes a few bytes of the repository's files, `numRuns` times over. */
export function fuzzedFiles(format, { seed, numRuns }) {
  test(`${JSON.stringify(format)}: damage gives a clear error, or a sound clone`, async (t) => {
    const { directory, url } = repositoryIn(format, HISTORY);
    const files = fs
      .readdirSync(path.join(directory, 'db'), { recursive: true })
      .filter((name) => /^(revs|revprops)\/|^(current|format|uuid)$/.test(name))
      .map((name) => path.join(directory, 'db', name))
      .filter((file) => fs.statSync(file).isFile())
      .sort();
    const revisionFiles = files.filter((file) => file.includes('/revs/'));
    const damage = fc.record({
      file: fc.constantFrom(...files, ...revisionFiles, ...revisionFiles),
      at: fc.nat(1_000_000),
      bytes: fc.oneof(fc.uint8Array({ minLength: 1, maxLength: 8 }), fc.stringMatching(/^[0-9 \n]{1,3}$/)),
      isCut: fc.constantFrom(true, false, false, false, false),
    });
    const sound = await GitClone.of(url);
    const blobsOf = (clone) => clone.git('rev-list', '--objects', '--filter=object:type=blob', '--branches', '--tags');
    let failures = 0;
    const samples = fc.sample(damage, { seed: Number(process.env.SEED ?? seed), numRuns, unbiased: true });
    for (const { file, at, bytes, isCut } of samples) {
      const whole = fs.readFileSync(file);
      const damaged = Buffer.from(whole);
      Buffer.from(bytes).copy(damaged, at % whole.length);
      fs.chmodSync(file, 0o644);
      fs.writeFileSync(file, isCut ? whole.subarray(0, at % whole.length) : damaged);
      const clone = new GitClone();
      const args = ['clone', '--json', url, clone.directory];
      const { json } = await revbridge(args, { ...WITHOUT_SUBVERSION, status: [0, 1] });
      fs.writeFileSync(file, whole);
      if (json.error) {
        failures++;
        t.regex(
          `${json.error.code}: ${json.error.hint}`,
          /^(server|bad-data|unsupported|not-found): \w/,
          json.error.message,
        );
        continue;
      }
      // Subversion has no checksum for a log or a date.
      clone.check();
      if (file.includes('/revs/')) t.is(blobsOf(clone), blobsOf(sound), `${file} at ${at % whole.length}`);
    }
    t.true(failures > numRuns / 5);
  });
}
