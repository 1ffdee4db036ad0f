import { tool } from '../support/sandbox.js';

export function commitAs(clone, author, changes, message) {
  clone.commit(changes, message);
  if (clone.vcs === 'git') clone.git('commit', '-q', '--amend', '--no-edit', `--author=${author}`);
  else clone.hg('commit', '--amend', '-m', message, '-u', author);
  return clone.head();
}

let topics = 0;

/** Makes a commit for each of the changes on a branch that Subversion never gets, merges it, and gives those commits. */
export function mergeTopic(clone, steps) {
  const name = `topic${++topics}`;
  clone.newBranch(name);
  const commits = steps.map((changes, index) => clone.commit(changes, `Step ${index + 1}`));
  clone.switchTo(clone.main);
  clone.merge(name);
  return commits;
}

export function revpropsOf({ directory }, revision) {
  const look = (command, ...args) =>
    tool('svnlook', [command, '--revprop', '-r', String(revision), directory, ...args]);
  const names = look('proplist').match(/\S+:\S+/g);
  return new Map(names.map((name) => [name, look('propget', name)]));
}
