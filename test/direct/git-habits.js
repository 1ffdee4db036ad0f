// What people do with a Git server. Each habit starts and ends on main, with a clean working tree.
import { pair } from '../support/clone.js';
import { fresh, tool } from '../support/sandbox.js';
import { PEOPLE, TwoWorlds } from './two-worlds.js';

const other = (who) => PEOPLE.find((each) => each !== who);

async function commit(worlds, who, changes = { [`${who}/${worlds.count}`]: `${worlds.count}\n` }) {
  worlds.write(who, changes);
  await worlds.type(who, 'add', '--all');
  await worlds.type(who, 'commit', '--allow-empty', '-m', `Change ${worlds.count}`);
}

/** A conflict is settled with the markers in. */
async function pull(worlds, who) {
  if (await worlds.type(who, 'pull', '--no-rebase', '--no-commit', '--prune', 'origin')) {
    const isMerging = (await worlds.ask(who, 'rev-parse', '-q', '--verify', 'MERGE_HEAD')).length > 0;
    if (!isMerging) return;
  }
  await commit(worlds, who, {});
}

async function publish(worlds, who, ...options) {
  if (await worlds.type(who, ...options, 'push')) return;
  await pull(worlds, who);
  await worlds.type(who, ...options, 'push');
}

/** Gives the name of a new branch that the server has. */
async function share(worlds, who) {
  const name = `${who}-${worlds.count}`;
  await worlds.type(who, 'fetch');
  await worlds.type(who, 'switch', '--no-track', '-c', name, 'origin/main');
  for (let commits = 0; commits < 2; commits++) await commit(worlds, who);
  await worlds.type(who, 'push', '--atomic', '-u', 'origin', name);
  return name;
}

const HABITS = {
  async conflict(worlds, who) {
    for (const each of [who, other(who)]) await commit(worlds, each, { both: `${each} ${worlds.count}\n` });
    for (const each of [who, other(who)]) await publish(worlds, each);
  },
  async stash(worlds, who) {
    await commit(worlds, who, { [`${who}/notes`]: `${worlds.count}\n` });
    worlds.write(who, { [`${who}/notes`]: 'unfinished\n' });
    await worlds.type(who, 'stash');
    await publish(worlds, who, '-c', 'push.gpgSign=if-asked');
    await worlds.type(who, 'stash', 'pop');
    await commit(worlds, who, {});
  },
  async rename(worlds, who) {
    const name = `${who}/file${worlds.count}`;
    await commit(worlds, who, { [name]: `${name}\n` });
    await worlds.type(who, 'mv', name, `${name}.moved`);
    await commit(worlds, who, {});
    await worlds.type(who, 'push', '--dry-run');
    await publish(worlds, who);
  },
  async pick(worlds, who) {
    const name = await share(worlds, who);
    await worlds.type(who, 'switch', 'main');
    await worlds.type(who, 'cherry-pick', '-x', name);
    await publish(worlds, who);
    await worlds.type(who, 'push', 'origin', '--delete', name);
  },
  async rebase(worlds, who) {
    const name = await share(worlds, who);
    await commit(worlds, other(who));
    await publish(worlds, other(who));
    await worlds.type(who, 'fetch', 'origin', 'main');
    await worlds.type(who, 'rebase', 'origin/main');
    await worlds.type(who, 'push');
    await worlds.type(who, '-c', 'push.useForceIfIncludes=true', 'push', '--force-with-lease');
    await worlds.type(who, 'commit', '--amend', '-m', 'Reworded');
    await worlds.type(who, 'push', '--force');
    await worlds.type(who, 'switch', 'main');
    await worlds.type(who, 'merge', '--no-ff', '-m', `Merge ${name}`, name);
    if ((await worlds.ask(who, 'ls-files', '--unmerged')).length > 0) await commit(worlds, who, {});
    await publish(worlds, who);
  },
  async lease(worlds, who) {
    const name = await share(worlds, who);
    await worlds.type(other(who), 'fetch');
    await worlds.type(other(who), 'switch', name);
    await commit(worlds, other(who));
    await worlds.type(other(who), 'push');
    await worlds.type(who, 'fetch', '--prefetch', '--no-tags');
    await worlds.type(who, 'fetch', '--dry-run');
    await worlds.type(who, 'reset', '--hard', 'HEAD~1');
    await worlds.type(who, 'push', '--force-with-lease');
    await worlds.type(who, 'push', '--force-with-lease', 'origin', `:${name}`);
    await worlds.type(who, 'push', '--force', '-o', 'replace');
    for (const each of PEOPLE) await worlds.type(each, 'switch', 'main');
  },
  async tag(worlds, who) {
    const name = `v${worlds.count}`;
    await commit(worlds, who);
    await worlds.type(who, 'tag', '-m', 'Release', name);
    await publish(worlds, who, '-c', 'push.followTags=true');
    await worlds.type(other(who), 'fetch', worlds.dice.pick(['--no-tags', '--tags']));
    await worlds.ask(other(who), ...worlds.listing);
    await worlds.type(
      who,
      'tag',
      '-f',
      ...worlds.dice.pick([[], ['-m', 'Again']]),
      name,
      worlds.dice.pick(['HEAD', 'HEAD~1']),
    );
    await worlds.type(who, 'push', 'origin', name);
    await worlds.type(who, 'push', '--force', '-o', 'replace', 'origin', name);
    await worlds.type(other(who), 'fetch', '--tags');
    await worlds.type(other(who), 'fetch', '--tags', '--force');
    await worlds.type(who, 'push', '-o', 'replace', 'origin', '--delete', name);
    await worlds.type(other(who), 'fetch', '--prune', '--prune-tags');
    await worlds.type(who, 'tag', '--delete', name);
  },
  async deleted(worlds, who) {
    const name = await share(worlds, who);
    await worlds.type(who, 'switch', 'main');
    await worlds.type(other(who), 'fetch');
    await worlds.type(other(who), 'push', 'origin', '--delete', name);
    await worlds.type(who, 'push', 'origin', name);
    await worlds.ask(who, 'ls-remote', '--heads', '--tags', 'origin');
  },
  async byUrl(worlds, who) {
    await worlds.type(who, 'fetch', '--force', 'SERVER', '+refs/heads/*:refs/remotes/origin/*');
  },
  newcomer: (worlds, who) => worlds.cloneAnew(who),
};

/** `through` is `helper` or `gate`. */
export async function compareGit(t, { through, via, seed, rounds, env }) {
  const { repository, clone } = await pair({ both: 'start\n' }, { via, args: ['--bare'] });
  const plain = fresh('plain');
  tool('git', ['clone', '-q', '--bare', clone.directory, plain]);
  tool('git', ['--git-dir', plain, 'config', 'receive.advertisePushOptions', 'true']);
  if (through === 'gate') await clone.run(['gate', 'install']);
  const servers = [plain, through === 'gate' ? clone.directory : `svn::${repository.url}`];
  const listing = ['for-each-ref', 'refs/heads', 'refs/remotes/origin', 'refs/tags', 'refs/prefetch'];
  await new TwoWorlds(t, { program: 'git', servers, listing, seed, env }).live(HABITS, rounds);
}
