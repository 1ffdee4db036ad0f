// `svn import` is the judge.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { parse } from 'yaml';
import { publish } from '../../dist/index.js';
import { PASSWORDS } from '../support/apache.js';
import { ACTIONLINT, example, runJob } from '../support/ci-job.js';
import { GitClone } from '../support/clone.js';
import { lines, writeFiles } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { addFiles, dirProps, LAYOUT, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh, launch, revbridge, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

const AUTO_PROPS = { 'svn:auto-props': '*.txt = svn:eol-style=native;svn:keywords=Id\n*.sh = svn:executable\n' };
const FILES = {
  'read me.txt': '$Id: old $\r\nText\r\n',
  'src/a.c': lines('a'),
  'src/é&.c': 'e\n',
  'logo.png': '\x89PNG\0\0',
  run: { exec: '#!/bin/sh\n' },
  'auto.sh': 'echo\n',
  link: { link: 'src/a.c' },
  'built.o': 'object\n',
  zero: '',
};

function directoryWith(files, directory = fresh('source')) {
  fs.mkdirSync(directory, { recursive: true });
  writeFiles(directory, files);
  return directory;
}

const published = async (args, options) => {
  const { json, stderr } = await revbridge(['publish', '--json', ...args], options);
  return Object.defineProperty(json, 'stderr', { value: stderr });
};

/** Names, texts and properties. `svn import` gives `svn:executable` no value, where `svn add` gives it "*". */
const allOf = (repository, where) => [
  repository.files(where),
  repository.list(where),
  repository
    .svn('proplist', '-Rv', repository.at(where))
    .replace(/(svn:executable\n +)\*/g, '$1')
    .split(/^Properties on '.*?\/(?:imported\d*|trunk|v1)/m)
    .sort(),
];

let imports = 0;
function assertLikeImport(t, repository, source, where = 'trunk') {
  const name = `imported${++imports}`;
  repository.svn('import', '-q', '-m', 'Import', source, repository.at(name));
  t.deepEqual(allOf(repository, where), allOf(repository, name));
}

for (const via of ['svn', 'http']) {
  test(`${via}: a directory is published as svn import gives it, with a tag and a further path, in one revision`, async (t) => {
    const repository = await Repository.create([[dirProps('', AUTO_PROPS)]], via);
    const source = directoryWith(FILES);
    fs.mkdirSync(path.join(source, 'empty/inner'), { recursive: true });
    const args = [
      source,
      `${repository.url}/trunk`,
      '--tag',
      'v1',
      '--also',
      `assets=${directoryWith({ icon: 'i\n' })}`,
    ];
    const planned = await published([...args, '--dry-run']);
    t.is(repository.youngest(), 1);
    const done = await published(args);
    t.deepEqual([done.revision, done.changes, done.ignored], [2, planned.changes, ['/trunk/built.o']]);
    t.deepEqual(done.changes.map(({ path }) => `A ${path}`).sort(), repository.changes().sort());
    t.like(await published(args), { revision: null, changes: [] });
    t.deepEqual(repository.files('assets'), { icon: 'i\n' });
    assertLikeImport(t, repository, source);
    assertLikeImport(t, repository, source, 'tags/v1');

    fs.rmSync(path.join(source, 'empty'), { recursive: true });
    writeFiles(source, {
      'src/a.c': null,
      'lib/b.c': lines('a', { 2: 'edited' }),
      'logo.png': null,
      'img.png': FILES['logo.png'],
      run: 'plain\n',
    });
    const { revision } = await published([source, `${repository.url}/trunk`, '--tag', 'v2']);
    t.deepEqual(
      repository.changes(revision).filter((line) => /^. \/trunk|v2 /.test(line)),
      [
        `A /tags/v2 (from /trunk:${revision - 1})`,
        'M /trunk',
        'D /trunk/empty',
        `A /trunk/img.png (from /trunk/logo.png:${revision - 1})`,
        'A /trunk/lib',
        `A /trunk/lib/b.c (from /trunk/src/a.c:${revision - 1})`,
        'D /trunk/logo.png',
        'M /trunk/run',
        'D /trunk/src/a.c',
      ],
    );
    t.deepEqual(repository.files('tags/v2'), repository.files());
  });

  test(`${via}: a publication that is killed is there whole or not at all, and is never sent twice`, async (t) => {
    for (const hook of ['pre-commit', 'post-commit']) {
      const repository = await Repository.create([LAYOUT], via);
      const [source, sign] = [directoryWith({ a: 'a\n', 'd/b': 'b\n' }), path.join(repository.directory, 'db/sign')];
      repository.hook(hook, `touch ${sign}; sleep 1; ${hook === 'pre-commit' ? 'exit 1' : ''}`);
      const args = [source, `${repository.url}/trunk`, '--tag', 'v1'];
      const run = launch(['publish', ...args]);
      await until(() => fs.existsSync(sign), 'the hook');
      run.kill();
      await run.finished;
      repository.hook(hook);
      t.is((await published(args)).revision, hook === 'pre-commit' ? 2 : null);
      t.deepEqual([repository.youngest(), repository.files('tags/v1')], [2, { a: 'a\n', 'd/b': 'b\n' }]);
    }
  });
}

test('after any series of directories, the path is what svn import gives for the last', async (t) => {
  const repository = await Repository.create([[dirProps('', AUTO_PROPS), mkdir('trunk')]]);
  const file = fc.constantFrom('', 'one\n', lines('a'), lines('a', { 1: 'b' }), { exec: 'x\n' }, { link: 'a' });
  const { directory } = fc.letrec((tie) => ({
    directory: fc.dictionary(fc.constantFrom('a', 'b', 'c'), fc.oneof({ maxDepth: 2 }, file, tie('directory')), {
      maxKeys: 3,
    }),
  }));
  const write = (root, entries) => {
    fs.mkdirSync(root);
    for (const [name, value] of Object.entries(entries))
      if (typeof value === 'string' || value.exec || value.link) writeFiles(root, { [name]: value });
      else write(path.join(root, name), value);
  };
  for (const entries of fc.sample(directory, { seed: Number(process.env.SEED ?? 4), numRuns: 30, unbiased: true })) {
    const source = fresh('source');
    write(source, { ...entries, kept: 'kept\n' });
    await publish(source, `${repository.url}/trunk`);
    assertLikeImport(t, repository, source);
    t.is((await publish(source, `${repository.url}/trunk`)).revision, null);
  }
});

for (const Clone of [GitClone, HgClone])
  test(`${Clone.name}: a commit is published without what export-ignore and .distignore name`, async (t) => {
    const repository = await Repository.create([LAYOUT]);
    const clone = new Clone();
    tool(clone.vcs, ['init', '-q', clone.directory]);
    const ignores = {
      '.gitattributes': '/tests/ export-ignore\n.* export-ignore\n',
      '.distignore': '\xef\xbb\xbf*.md\r\n!KEEP.md\r\n',
    };
    clone.commit({
      ...ignores,
      'tests/t': 't\n',
      'a.md': 'a\n',
      'KEEP.md': 'k\n',
      'lib.so': 'tracked\n',
      'docs/x': 'x\n',
    });
    clone.write({ uncommitted: 'x\n' });
    await published(['HEAD', `${repository.url}/trunk`, '--also', 'site=HEAD:docs'], { cwd: clone.directory });
    t.deepEqual(repository.files(), { 'KEEP.md': 'k\n', 'lib.so': 'tracked\n', 'docs/x': 'x\n' });
    t.deepEqual(repository.files('site'), { x: 'x\n' });
  });

test("it stops at somebody's change and at a tag that exists, and can correct one file of a tag", async (t) => {
  const repository = await Repository.create([LAYOUT]);
  const [source, trunk, tag] = [
    directoryWith({ a: 'a\n', readme: 'one\n' }),
    `${repository.url}/trunk`,
    `${repository.url}/tags/v1`,
  ];
  const refusal = async (...args) => (await published(args, { status: [1, 2] })).error.message;
  await published([source, trunk, '--tag', 'v1']);
  repository.commit({ a: 'by hand\n' });
  writeFiles(source, { readme: 'two\n', b: 'b\n' });
  t.regex(await refusal(source, trunk), /changed since it was last published.*\n {2}r3 by alice/);
  t.regex(await refusal(source, tag), /tags\/v1 exists/);
  t.regex(await refusal(source, repository.url), /whole project/);
  t.regex(await refusal(directoryWith({}), trunk), /has no files/);
  for (const url of [trunk, tag]) await published([source, url, '--only', 'readme']);
  t.deepEqual(
    [repository.files(), repository.files('tags/v1')],
    [
      { a: 'by hand\n', readme: 'two\n' },
      { a: 'a\n', readme: 'two\n' },
    ],
  );
  t.regex(await refusal(source, trunk), /r3 by alice/);
  await published([source, trunk, '--replace']);
  t.regex(await refusal(source, trunk, '--tag', 'v1'), /tags\/v1 exists/);
  await published([source, trunk, '--tag', 'v1', '--replace']);
  t.deepEqual(repository.changes(), ['R /tags/v1 (from /trunk:6)']);
});

test('a change that lands during a publication is not overwritten', async (t) => {
  const repository = await Repository.create([LAYOUT]);
  const source = directoryWith({ a: 'a\n' });
  await published([source, `${repository.url}/trunk`]);
  repository.hook('start-commit', `rm "$0"; svnmucc -m Rival mkdir file://$1/trunk/rival >&2`);
  writeFiles(source, { a: 'new\n' });
  t.regex((await published([source, `${repository.url}/trunk`])).stderr, /changed during the publication.*\n.*Rival/);
  t.regex((await published([source, `${repository.url}/trunk`], { status: 1 })).error.message, /Rival/);
  t.deepEqual(repository.list('trunk'), ['a', 'rival/']);
});

test("the guide's job releases a plugin from a shallow checkout", async (t) => {
  const workflow = example('release-github.yml');
  t.is(tool(ACTIONLINT, [fileWith(workflow)]), '');
  const repository = await Repository.create([LAYOUT]);
  repository.protect();
  const [author, checkout] = [new GitClone(), fresh('checkout')];
  tool('git', ['init', '-q', author.directory]);
  author.commit({ 'plugin.php': 'old\n', '.distignore': '.*\n', '.wordpress-org/icon.svg': '<svg/>\n' });
  author.commit({ 'plugin.php': 'new\n' });
  tool('git', ['clone', '-q', '--depth=1', `file://${author.directory}`, checkout]);
  const variables = {
    SVN_URL: repository.url,
    GITHUB_REF_NAME: '1.2',
    REVBRIDGE_USERNAME: 'bob',
    REVBRIDGE_PASSWORD: PASSWORDS.bob,
  };
  runJob(parse(workflow).jobs.release.steps.at(-1).run, variables, checkout);
  t.deepEqual([repository.files('tags/1.2'), repository.list('assets')], [{ 'plugin.php': 'new\n' }, ['icon.svg']]);
});

test('attributes count though their file is left out, and the directory of all tags is refused', async (t) => {
  const repository = await Repository.create([LAYOUT]);
  const clone = new GitClone();
  tool('git', ['init', '-q', clone.directory]);
  const attributes = '*.bat text eol=crlf\nv export-subst\n';
  clone.commit({ '.gitattributes': attributes, '.distignore': '.*\n', 'w.bat': 'a\r\n', v: '' });
  const run = (url, ...args) =>
    revbridge(['publish', 'HEAD', `${repository.url}/${url}`, ...args], { cwd: clone.directory, status: [0, 2] });
  t.regex((await run('trunk', '--tag', 'v1')).stderr, /v has export-subst/);
  t.deepEqual(repository.files(), { 'w.bat': 'a\r\n', v: '' });
  t.regex((await run('trunk')).stdout, /Nothing was sent/);
  t.regex((await run('tags/')).stderr, /contains all the tags/);
});

test("a clone's filters, generated lines and own lock are respected", async (t) => {
  const files = { f: 'f\n', 'a.psd': 'psd\n', 'secret/s': 's\n', 'd/secret.key': 'k\n' };
  const repository = await Repository.create([[...LAYOUT, ...addFiles('trunk', files)]]);
  repository.protect();
  const env = { REVBRIDGE_USERNAME: 'alice', REVBRIDGE_PASSWORD: PASSWORDS.alice };
  const clone = await GitClone.of(repository.url, ['--exclude', '*secret*', '--lfs', '*.psd'], { env });
  await clone.run(['lock', 'f'], { env });
  for (const source of ['HEAD', '.']) {
    clone.commit({ f: `${source}\n` });
    await published([source, `${repository.url}/trunk`], { cwd: clone.directory, env });
    t.deepEqual(repository.files(), { ...files, f: `${source}\n` });
  }
});

test('svn-properties corrects files that are there already, also renamed ones', async (t) => {
  const repository = await Repository.create([LAYOUT]);
  const source = directoryWith({ 'd/same.png': '\0a', 'old.png': '\0b', 'edited.png': '\0c' });
  await published([source, `${repository.url}/assets`]);
  const rules = { '.gitattributes': '*.png svn-properties=svn:mime-type=image/png\n', '.distignore': '.*\n' };
  writeFiles(source, { ...rules, 'old.png': null, 'moved.png': '\0b', 'edited.png': '\0d', 'new.png': '\0e' });
  await published([source, `${repository.url}/assets`]);
  t.is(repository.svn('propget', '-R', 'svn:mime-type', repository.at('assets')).match(/image\/png/g).length, 4);
  t.like(await published([source, `${repository.url}/assets`]), { revision: null });
  t.deepEqual(repository.files('assets')['d/same.png'], '\0a');
});

test('a tag may start at the root, and deletions are named', async (t) => {
  const repository = await Repository.create([[mkdir('dev'), mkdir('dev/p'), ...addFiles('dev/p', { old: 'o\n' })]]);
  const args = [directoryWith({ a: 'a\n' }), `${repository.url}/dev/p`, '--tag', '^/release/p/1'];
  t.regex((await revbridge(['publish', ...args])).stdout, /It deleted \/dev\/p\/old\./);
  t.deepEqual(repository.files('release/p/1'), { a: 'a\n' });
});

test('--only holds for every path with the same source, and the advice names a diff that works', async (t) => {
  const repository = await Repository.create([LAYOUT]);
  const trunk = `${repository.url}/trunk`;
  await published([directoryWith({ readme: 'one\n', 'vendor/v': 'v\n' }), trunk, '--tag', '1']);
  const unbuilt = directoryWith({ readme: 'two\n', next: 'next\n' });
  await published([unbuilt, trunk, '--only', 'readme', '--also', `tags/1=${unbuilt}/`]);
  for (const where of ['trunk', 'tags/1']) t.deepEqual(repository.files(where), { readme: 'two\n', 'vendor/v': 'v\n' });

  repository.commit({ readme: 'by hand\n' });
  const { error } = await published([unbuilt, trunk], { status: 1 });
  t.regex(repository.svn(...error.hint.match(/`svn (.*)`/)[1].split(' ')), /\+by hand/);
});
