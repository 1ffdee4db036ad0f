// What people do with a Mercurial server. Each habit starts and ends on default, with a clean working directory.
import path from 'node:path';
import { pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { fileWith, fresh, PROJECT, tool } from '../support/sandbox.js';
import { PEOPLE, TwoWorlds } from './two-worlds.js';

const SETTINGS = `[ui]\nmerge = :union\n[extensions]\nrebase =\nrevbridge = ${path.join(PROJECT, 'hgext/revbridge.py')}\nshare =\n`;
const other = (who) => PEOPLE.find((each) => each !== who);
const dated = (worlds) => ['-d', `${1_700_000_000 + 60 * worlds.count} -3600`];

function commit(worlds, who, changes = { [`${who}/${worlds.count}`]: `${worlds.count}\n` }) {
  worlds.write(who, changes);
  return worlds.type(who, 'commit', '-A', '-m', `Change ${worlds.count}`, ...dated(worlds));
}

async function publish(worlds, who) {
  await worlds.type(who, 'pull');
  if (await worlds.type(who, 'merge')) await commit(worlds, who, {});
  await worlds.type(who, 'outgoing', '-b', 'default');
  await worlds.type(who, 'push', '-b', 'default');
}

const HABITS = {
  async conflict(worlds, who) {
    for (const each of [who, other(who)]) await commit(worlds, each, { both: `${each} ${worlds.count}\n` });
    for (const each of [who, other(who)]) await publish(worlds, each);
  },
  async shelve(worlds, who) {
    await commit(worlds, who, { [`${who}/notes`]: `${worlds.count}\n` });
    worlds.write(who, { [`${who}/notes`]: 'unfinished\n' });
    await worlds.type(who, 'shelve', ...dated(worlds));
    await publish(worlds, who);
    await worlds.type(who, 'unshelve');
    await commit(worlds, who, {});
  },
  async rename(worlds, who) {
    const name = `${who}/file${worlds.count}`;
    await commit(worlds, who, { [name]: `${name}\n` });
    await worlds.type(who, 'move', name, `${name}.moved`);
    await commit(worlds, who, {});
    await worlds.type(who, '--config', 'commands.push.require-revs=yes', 'push');
    await worlds.type(who, '--config', 'hooks.preoutgoing=false', 'push');
    await publish(worlds, who);
  },
  async graft(worlds, who) {
    const name = `${who}-${worlds.count}`;
    await commit(worlds, who);
    await publish(worlds, who);
    await worlds.type(who, 'branch', name);
    await commit(worlds, who);
    await worlds.type(who, 'push', '-r', '.');
    await worlds.type(who, 'push', '--new-branch', '-r', '.');
    await worlds.type(who, 'update', 'default');
    await worlds.type(who, 'graft', name);
    await publish(worlds, who);
  },
  async hooks(worlds, who) {
    await commit(worlds, who);
    await worlds.type(who, 'pull', '--rebase');
    await worlds.ask(who, '--config', 'hooks.outgoing=echo $HG_NODE $HG_SOURCE', 'push', '-q', '-b', 'default');
    await worlds.type(other(who), 'incoming');
    const hooks = ['incoming=echo one $HG_NODE', 'changegroup=echo all $HG_SOURCE'];
    await worlds.ask(other(who), ...hooks.flatMap((hook) => ['--config', `hooks.${hook}`]), 'pull', '-q');
  },
  newcomer: (worlds, who) => worlds.cloneAnew(who),
};

export async function compareHg(t, { via, seed, rounds, env }) {
  const { repository, clone } = await pair({ both: 'start\n' }, { via, Clone: HgClone });
  const plain = fresh('plain');
  tool('hg', ['clone', '-qU', clone.directory, plain]);
  const world = {
    program: 'hg',
    servers: [plain, `svn::${repository.url}`],
    listing: ['log', '-T', '{node} {branch} {phase}\n'],
    env: { ...env, HGRCPATH: fileWith(SETTINGS) },
  };
  await new TwoWorlds(t, { ...world, seed }).live(HABITS, rounds);
}
