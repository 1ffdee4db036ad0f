// For each code of a failure: how to get there, and its advice followed to the letter.
import fs from 'node:fs';
import path from 'node:path';
import { PASSWORDS } from '../support/apache.js';
import { GitClone, pair } from '../support/clone.js';
import { add, dumpOf, edit, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { ENV, fileWith, fresh, launch, PROJECT, revbridge, sabotaged, tool, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HISTORY = [LAYOUT, [add('trunk/a', 'a\n')], [edit('trunk/a', 'b\n')]];
const quoted = ({ hint }) => /`revbridge ([^`]+)`/.exec(hint)[1].split(' ');
const errorOf = async (finished) => JSON.parse((await finished).stdout).error;
const failure = (clone, args, options) =>
  errorOf(revbridge(['-C', clone.directory, ...args, '--json'], { status: [1, 2, 4], ...options }));

/** Starts a push that stays in the server's hook until `release`. */
async function heldPush({ repository, clone }) {
  const [entered, released] = [fresh('entered'), fresh('released')];
  repository.hook('pre-commit', `touch ${entered}; while [ ! -e ${released} ]; do sleep 0.05; done`);
  clone.commit({ held: 'held\n' });
  const run = launch(['-C', clone.directory, 'push', '--json']);
  await until(() => fs.existsSync(entered), 'the hook');
  return { ...run, release: () => fs.writeFileSync(released, '') };
}

/** Each gives the error, what its hint must say, and what a person then does. Afterwards the clone must be in step. */
const FAILURES = {
  usage: async ({ clone }) => {
    clone.newBranch('topic');
    const error = await failure(clone, ['push', 'topic']);
    return [error, /revbridge push --new/, () => clone.run([...quoted(error), 'topic'])];
  },
  settings: async ({ clone }) => {
    clone.editSettings('history:', 'histroy:');
    return [await failure(clone, ['pull']), /Did you mean history\?/, () => clone.editSettings('histroy:', 'history:')];
  },
  locked: async (scene) => {
    const { release, finished } = await heldPush(scene);
    return [await failure(scene.clone, ['pull']), /Wait for it to finish/, () => (release(), finished)];
  },
  interrupted: async (scene) => {
    const { child, release, finished } = await heldPush(scene);
    child.kill('SIGINT');
    const error = await errorOf(finished);
    release();
    await until(() => scene.repository.youngest() === 3, 'the commit');
    return [error, /Run the same command again/, () => scene.clone.run('push')];
  },
  connection: async ({ repository, clone }) => {
    clone.editSettings(repository.url, 'svn://127.0.0.1:1/none');
    return [
      await failure(clone, ['pull']),
      /Check the URL/,
      () => clone.editSettings('svn://127.0.0.1:1/none', repository.url),
    ];
  },
  auth: async ({ repository, clone }) => {
    repository.protect();
    const follow = () =>
      clone.editSettings('svn:\n', `svn:\n  username: alice\n  passwordFile: ${fileWith(PASSWORDS.alice)}\n`);
    return [await failure(clone, ['pull']), /svn.passwordFile in the settings/, follow];
  },
  'not-found': async (scene) => {
    const { repository } = scene;
    const clone = (scene.clone = await GitClone.of(`${repository.url}/trunk`));
    repository.mucc('mv', 'trunk', 'moved');
    scene.root = 'moved';
    const error = await failure(clone, ['pull']);
    return [error, /rebuild NEW_URL/, () => clone.run([quoted(error)[0], `${repository.url}/moved`])];
  },
  unsupported: async ({ repository }) => {
    const packed = fileWith(tool('xz', [], { input: repository.dump(), bytes: true }));
    const bin = fresh('bin');
    fs.mkdirSync(bin);
    const install = (name) => fs.symlinkSync(tool('which', [name]).trim(), path.join(bin, name));
    for (const name of ['git', 'node']) install(name);
    const args = ['clone', packed, fresh('clone'), '--json'];
    const options = { env: { PATH: bin } };
    const error = await errorOf(launch(args, options).finished);
    return [error, /Install xz and put it on PATH/, () => (install('xz'), revbridge(args, options))];
  },
  'bad-data': async () => {
    const file = fileWith(dumpOf(HISTORY).subarray(0, -10));
    const args = ['clone', file, fresh('clone'), '--json'];
    const error = await errorOf(revbridge(args, { status: 1 }));
    return [error, /Get a whole, unedited copy/, () => (fs.writeFileSync(file, dumpOf(HISTORY)), revbridge(args))];
  },
  'missing-base': async () => {
    const repository = await Repository.create(HISTORY);
    const part = (range) => fileWith(repository.dump('--incremental', `-r${range}`));
    const clone = await GitClone.of(part('0:1'));
    const follow = async () => {
      for (const range of ['2', '3']) await clone.run(['clone', part(range), '.']);
    };
    return [await failure(clone, ['clone', part('3'), '.']), /Import a dump that starts at r2 first/, follow];
  },
  'wrong-repository': async ({ repository, clone }) => {
    const uuid = tool('svnlook', ['uuid', repository.directory]).trim();
    tool('svnadmin', ['setuuid', repository.directory]);
    return [
      await failure(clone, ['pull']),
      /svnadmin setuuid/,
      () => tool('svnadmin', ['setuuid', repository.directory, uuid]),
    ];
  },
  'out-of-date': async ({ repository, clone }) => {
    const rival = `svnmucc -m Rival propset p v file://$1`;
    repository.hook('pre-commit', `rm "$0"; ${rival}`);
    return [await failure(clone, ['share-settings']), /run the command again/, () => clone.run('share-settings')];
  },
  refused: async ({ repository, clone }) => {
    repository.hook('pre-commit', 'svnlook log -t "$2" "$1" | grep -q T-1 || { echo Name a ticket >&2; exit 1; }');
    return [await failure(clone, ['share-settings']), /-m/, () => clone.run(['share-settings', '-m', 'T-1'])];
  },
  server: async ({ repository, clone }) => {
    const file = path.join(repository.directory, 'db/current');
    const sound = fs.readFileSync(file);
    fs.writeFileSync(file, 'nonsense\n');
    return [await failure(clone, ['pull']), /See the server's log/, () => fs.writeFileSync(file, sound)];
  },
  target: async ({ clone }) => {
    fs.writeFileSync(path.join(clone.directory, '.git/index.lock'), '');
    const error = await failure(clone, ['sync', '--commit', 'Mine']);
    return [error, /remove .*index.lock/, () => fs.rmSync(/remove (.*)\.$/.exec(error.hint)[1])];
  },
  state: async ({ clone }) => {
    fs.rmSync(path.join(clone.home, 'state/map'));
    const error = await failure(clone, ['status']);
    return [error, /revbridge rebuild/, () => clone.run(quoted(error))];
  },
  system: async ({ repository, clone }) => {
    repository.commit({ b: 'b\n' });
    const error = await errorOf(sabotaged(['-C', clone.directory, 'pull', '--json'], 'full:3').finished);
    return [error, /Free some disk space, then run the same command/, () => clone.run('pull')];
  },
  internal: async ({ clone }) => {
    const node = ['--import', 'data:text/javascript,Date.parse = () => { throw new TypeError("A bug"); }'];
    const report = async () => {
      const { stderr } = await launch(['-C', clone.directory, 'status', '--trace'], { node, env: ENV }).finished;
      if (!/TypeError: A bug\n\s+at /.test(stderr)) throw new Error('--trace shows no stack');
    };
    return [await failure(clone, ['status'], { node }), /--trace/, report];
  },
};

for (const [code, cause] of Object.entries(FAILURES))
  test(code, async (t) => {
    const scene = await pair({ a: 'a\n' });
    const [error, advice, follow] = await cause(scene);
    t.is(error.code, code, error.message);
    t.regex(error.hint, advice);
    await follow();
    await scene.clone.run('sync');
    t.deepEqual(scene.clone.workingFiles(), scene.repository.files(scene.root));
  });

test('every code of a failure has its advice followed, and a row in the manual', (t) => {
  const [manual, source] = ['docs/reference/waiting.md', 'src/base/errors.ts'].map((name) =>
    fs.readFileSync(path.join(PROJECT, name), 'utf8'),
  );
  const codes = [...[...source.matchAll(/^ {2}\| '(.*)'/gm)].map(([, code]) => code), 'system', 'internal'];
  t.deepEqual(Object.keys(FAILURES).sort(), codes.sort());
  t.deepEqual(
    codes.filter((code) => !manual.split('## Why a command fails')[1].includes(`\`${code}\``)),
    [],
  );
});
