// The same seeded changes go through a clone to one project, and through a working copy to another.
import fs from 'node:fs';
import path from 'node:path';
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { writeFiles } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { dirProps } from '../support/history.js';
import { tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { Dice } from '../team/dice.js';
import { checkout, ownersIn, protectedRepository, settingsFor } from './team.js';

const STEPS = 24;
const ENDINGS = ['c', 'sh', 'bat', 'rc'];
const AUTO_PROPS = [
  'svn:eol-style=native',
  'svn:eol-style=CRLF',
  'svn:keywords=Id Rev',
  'svn:needs-lock',
  'own=1;svn:eol-style=LF',
];
/** None of these may change what Subversion gets. */
const ATTRIBUTES = ['ident', 'working-tree-encoding=UTF-16', 'filter=upper', '-text', 'diff=cpp'];
const PROPERTIES = [
  ['svn:needs-lock', '*'],
  ['svn:keywords', 'Id'],
  ['own', 'é'],
  ['svn:eol-style', 'LF'],
];

function textFor(dice, name, step) {
  const text = `$Id: kept $ $Rev$\nstep ${step}\n`.replaceAll('\n', dice.pick(['\n', '\r\n']));
  return name.endsWith('.rc') ? Buffer.from(`\ufeff${text}`, 'utf16le').toString('latin1') : text;
}

/** What can be compared of a repository's trunk. */
function stateOf(repository) {
  const names = repository.list();
  const look = (command, name, ...more) =>
    tool('svnlook', [command, ...more, repository.directory, `trunk/${name}`], { bytes: true }).toString('latin1');
  return {
    owners: ownersIn(repository),
    files: names.map((name) => [
      name,
      look('cat', name),
      look('proplist', name, '-v')
        .split(/\n(?= {2}\S)/)
        .map((each) => each.trim())
        .sort(),
    ]),
  };
}

for (const [Clone, seed] of [
  [GitClone, 1],
  [GitClone, 2],
  [GitClone, 3],
  [HgClone, 4],
]) {
  test(`${Clone.name}, seed ${seed}: Subversion ends with the same bytes, properties and locks`, async (t) => {
    const dice = new Dice(seed);
    // `svn add` refuses a binary with a style, and the bridge leaves the style off.
    const autoProps = ENDINGS.map(
      (ending) => `*.${ending} = ${ending === 'rc' ? 'svn:needs-lock' : dice.pick(AUTO_PROPS)}`,
    );
    const attributes = ENDINGS.map(
      (ending) => `*.${ending} ${dice.pick(ATTRIBUTES.filter((each) => ending === 'rc' || !each.includes('UTF')))}\n`,
    );
    const start = [[dirProps('trunk', { 'svn:auto-props': autoProps.join('\n') })]];
    const [ours, theirs] = [await protectedRepository(start), await protectedRepository(start)];
    for (const repository of [ours, theirs]) repository.commit({ '.gitattributes': attributes.join('') });
    const clone = await Clone.of(ours.url, settingsFor('alice', 'workingTree: { readOnly: true }'));
    if (Clone === GitClone) clone.git('config', 'filter.upper.clean', 'tr a-z A-Z');
    await clone.run('pull');
    const cwd = checkout(theirs);
    const svn = (...args) =>
      tool(
        'svn',
        [...args, '--non-interactive', '--username=alice', `--password=${PASSWORDS.alice}`, '--no-auth-cache'],
        { cwd },
      );
    const succeeds = (action) => {
      try {
        return (action(), true);
      } catch {
        return false;
      }
    };
    const both = async (args, inSvn) =>
      t.is(
        await clone.run(args, { status: [0, 1, 2] }).then((result) => !result.error && !result.failures?.length),
        succeeds(inSvn),
        args.join(' '),
      );

    const names = [];
    for (let step = 0; step < STEPS; step++) {
      const kind =
        names.length < 2
          ? 'add'
          : dice.pick(['add', 'edit', 'edit', 'edit', 'lock', 'lock', 'unlock', 'rival', 'steal', 'propset']);
      const name = kind === 'add' ? `f${step}.${dice.pick(ENDINGS)}` : dice.pick(names);
      if (kind === 'add' || kind === 'edit') {
        const changes = { [name]: textFor(dice, name, step) };
        const keeps = dice.oneIn(3);
        writeFiles(cwd, changes);
        if (kind === 'add' && names.push(name)) svn('add', name);
        const sent = succeeds(() => svn('commit', '-m', 'Step', ...(keeps ? ['--no-unlock'] : []), name));
        clone.write(changes);
        const { pushed } = await clone.run(['sync', '--commit', 'Step', ...(keeps ? ['--keep-locks'] : [])], {
          status: sent ? 0 : 3,
        });
        if (pushed === 0) {
          for (const repository of [ours, theirs]) repository.svn('unlock', '--force', repository.at(`trunk/${name}`));
          svn('update');
          svn('commit', '-m', 'Step', name);
          await clone.run('sync');
        }
      } else if (kind === 'rival') {
        for (const repository of [ours, theirs])
          repository.svn('lock', '--force', '--username=bob', repository.at(`trunk/${name}`));
      } else if (kind === 'propset') {
        const [property, value] = dice.pick(PROPERTIES);
        if (ownersIn(theirs)[name] === 'bob') continue;
        await both(
          ['propset', property, value, name, '-m', 'Set'],
          () => (svn('propset', property, value, name), svn('commit', '--no-unlock', '-m', 'Set', name)),
        );
      } else {
        const args = kind === 'steal' ? ['lock', '--force', name] : [kind, name];
        await both(args, () => svn(...args));
      }
      svn('update');
    }
    t.deepEqual(stateOf(ours), stateOf(theirs));
    t.true(names.every((name) => fs.existsSync(path.join(clone.directory, name))) && clone.isClean());
  });
}
