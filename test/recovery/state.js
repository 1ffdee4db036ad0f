// The state is a cache: whichever of its files is damaged, nothing is lost.
import fs from 'node:fs';
import path from 'node:path';
import { pair } from '../support/clone.js';
import { damage, DAMAGES, filesOfState } from '../support/damage.js';
import { add, copy, mkdir } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fileWith, fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

const HISTORY = [
  [mkdir('old'), add('old/o', 'o\n'), add('trunk/hidden', 'h\n')],
  [copy('branches/b', 'old', 3), copy('tags/v1', 'trunk', 3)],
];
/** Files that only a crash leaves, or that only some commands write. */
const PASSING = { 'checkout.json': '{"name":"none","to":"x"}', 'externals.json': '[]', 'notified.json': '{}' };

export function damagedStates(Clone) {
  test(`${Clone.name}: each file of the state is missing, cut short and zeroed`, async (t) => {
    const args = ['--exclude', 'hidden', '-A', fileWith('alice = Alice <alice@example.org>\n')];
    const { repository, clone: sound } = await pair({ a: 'a\n' }, { Clone, args, more: HISTORY });
    sound.commit({ a: 'ours\n' });
    repository.commit({ a: 'theirs\n' });
    await sound.run('sync');
    for (const [name, text] of Object.entries(PASSING)) fs.writeFileSync(path.join(sound.home, name), text);
    repository.commit({ a: 'later\n' });
    const expected = await (await Clone.of(repository.url, args)).map();
    const names = filesOfState(sound.home);
    for (const name of ['head.json', 'nodes', 'revisions', 'map', 'pasts', 'pins', 'conflicts'])
      t.true(names.includes(`state/${name}`), name);

    for (const name of names) {
      for (const how of Object.keys(DAMAGES)) {
        const what = `${name} is ${how}`;
        const clone = new Clone();
        fs.cpSync(sound.directory, clone.directory, { recursive: true, preserveTimestamps: true });
        damage(path.join(clone.home, name), how);
        const { error } = await clone.run('pull', { status: [0, 1] });
        if (name.startsWith('state/') && name !== 'state/settings') t.true(error?.message.includes(name), what);
        if (error) {
          t.regex(error.hint, /^Run `revbridge rebuild`/, `${what}: ${error.message}`);
          await clone.run('rebuild');
        }
        t.deepEqual([await clone.map(), clone.workingFiles().a], [expected, 'later\n'], what);
        fs.rmSync(clone.directory, { recursive: true });
      }
    }
  });

  test(`${Clone.name}: a rebuild that fails changes nothing`, async (t) => {
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone, more: HISTORY, via: 'file' });
    const contents = () => filesOfState(clone.home).map((name) => [name, fs.readFileSync(path.join(clone.home, name))]);
    const before = contents();
    const other = await Repository.create([], 'file');
    await clone.run(['rebuild', other.url], { status: 1 });
    const copied = fresh('db');
    fs.cpSync(path.join(repository.directory, 'db'), copied, { recursive: true });
    repository.damage(3);
    t.is((await clone.run(['rebuild', '-b', 'old'], { status: 1 })).error.code, 'bad-data');
    t.deepEqual(contents(), before);
    fs.cpSync(copied, path.join(repository.directory, 'db'), { recursive: true });
    repository.commit({ b: 'b\n' });
    t.is((await clone.run('pull')).pulled, 1);
  });

  test(`${Clone.name}: a wider layout keeps every id, name and destination`, async (t) => {
    const more = [
      [mkdir('releases'), copy('releases/2.0', 'trunk', 2), add('releases/2.0/version', '2\n')],
      [copy('branches/2.0', 'trunk', 2), add('branches/2.0/trial', 't\n')],
    ];
    const { repository, clone } = await pair({ a: 'a\n' }, { Clone, more });
    clone.switchTo('2.0');
    const ids = await clone.map();
    const wider = ['-s', '-b', 'branches', '-b', 'releases'];
    t.regex((await clone.run(['clone', repository.url, '.', ...wider], { status: 2 })).error.hint, /revbridge rebuild/);
    t.regex((await clone.run(['rebuild', ...wider])).stderr, /releases\/2.0 is called 2.0@svn/);
    t.like(await clone.map(), ids);
    for (const file of ['one', 'two']) {
      clone.commit({ [file]: `${file}\n` });
      await clone.run('sync');
      t.deepEqual(
        [repository.changes().at(-1), repository.list('releases/2.0')],
        [`A /branches/2.0/${file}`, ['a', 'version']],
      );
      fs.rmSync(path.join(clone.home, 'state'), { recursive: true });
      await clone.run('rebuild');
    }
  });
}
