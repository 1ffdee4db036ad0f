// Clones a throw-away Subversion repository with Git, pulls and pushes, makes changes that clash on both sides, and
// syncs. Leaves all in demo/.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

const demo = path.resolve('demo');
const marker = path.join(demo, '.made-by-demo');
const [repository, checkout, clone] = ['svn', 'svn-checkout', 'git-clone'].map((name) => path.join(demo, name));
const url = pathToFileURL(repository).href;

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
const svn = (...args) => run(checkout, 'svn', '--non-interactive', '--username=alice', ...args);
const git = (...args) =>
  run(clone, 'git', '-c', 'user.name=Bob', '-c', 'user.email=bob@example.org', '-c', 'commit.gpgSign=false', ...args);
const say = (text) => console.log(`\n# ${text}`);

function show(cwd, command, ...args) {
  console.log(`$ ${[command, ...args].join(' ')}`);
  const PATH = `${path.join(demo, 'bin')}${path.delimiter}${process.env.PATH}`;
  execFileSync(command, args, { cwd, stdio: 'inherit', env: { ...process.env, PATH, GIT_PAGER: 'cat' } });
}

function write(root, files) {
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(root, name), text);
}

if (fs.existsSync(demo) && !fs.existsSync(marker)) {
  console.error(`${demo} was not made by this demo. Move it away, then try again.`);
  process.exit(1);
}
fs.rmSync(demo, { recursive: true, force: true });
fs.mkdirSync(demo);
fs.writeFileSync(marker, '');
fs.mkdirSync(path.join(demo, 'bin'));
for (const name of ['revbridge', 'git-remote-svn'])
  fs.symlinkSync(path.resolve(`dist/bin/${name}.js`), path.join(demo, 'bin', name));

say('A Subversion repository with a little history');
run(demo, 'svnadmin', 'create', repository);
run(
  demo,
  'svn',
  'mkdir',
  '--username=alice',
  '-m',
  'Create the layout',
  ...['trunk', 'branches', 'tags'].map((name) => `${url}/${name}`),
);
run(demo, 'svn', 'checkout', `${url}/trunk`, checkout);
write(checkout, {
  'recipe.txt': 'flour\nwater\nsalt\nyeast\ntime\n',
  'oven.txt': '220 degrees\n',
  'old.txt': 'An old note\n',
});
svn('add', 'recipe.txt', 'oven.txt', 'old.txt');
svn('propset', 'svn:externals', '^/tags/v1 release', '.');
svn('commit', '-m', 'Add a recipe');
svn('copy', '-m', 'Tag v1', '^/trunk', '^/tags/v1');
show(demo, 'git', 'clone', '-c', 'revbridge.username=bob', `svn::${url}`, 'git-clone');

say("Bob pulls Alice's work and pushes his own, with Git alone");
write(checkout, { 'shopping.txt': 'flour\n' });
svn('add', 'shopping.txt');
svn('commit', '-m', 'Start a shopping list');
show(clone, 'git', 'pull', '--ff-only');
write(clone, { 'shopping.txt': 'flour\nsalt\n' });
git('commit', '-am', 'Buy salt too');
show(clone, 'git', 'push');

say('Carol does the same with Mercurial');
const hgClone = path.join(demo, 'hg-clone');
show(demo, 'revbridge', '--username', 'carol', 'clone', '--vcs', 'hg', url, 'hg-clone');
write(hgClone, { 'shopping.txt': 'flour\nsalt\nyeast\n' });
run(hgClone, 'hg', 'commit', '--user', 'Carol <carol@example.org>', '-m', 'And yeast');
show(hgClone, 'hg', 'push');
show(clone, 'git', 'pull', '--ff-only');

say('Alice works in Subversion');
svn('update', '--ignore-externals');
write(checkout, {
  'recipe.txt': 'rye flour\nwater\nsalt\nyeast\ntime\n',
  'oven.txt': '230 degrees\n',
  'notes.txt': "Alice's notes\n",
});
svn('add', 'notes.txt');
svn('delete', 'old.txt');
svn('commit', '-m', 'Use rye, and a hotter oven');
show(checkout, 'svn', 'log', '--verbose', '--revision', 'HEAD', '^/');

say('Bob works in Git, on the same files, and adds an external');
write(clone, {
  'recipe.txt': 'flour\nwater\nsalt\nyeast\nmore time\n',
  'oven.txt': '200 degrees\n',
  'notes.txt': "Bob's notes\n",
  'old.txt': 'A note that still matters\n',
});
fs.appendFileSync(path.join(clone, '.svnexternals'), '[docs]\n ^/tags/v1/recipe.txt first-recipe.txt\n');
git('add', '--all');
git('commit', '-m', 'Bake slowly');
show(clone, 'git', 'show', '--stat', '--oneline');

say('One sync settles it');
show(clone, 'revbridge', 'sync');
show(clone, 'revbridge', 'conflicts');

say('Both sides now agree: recipe.txt has both edits, and the losers are in found/');
svn('update', '--ignore-externals');
show(checkout, 'svn', 'list', '--recursive');
show(checkout, 'svn', 'propget', '--recursive', 'svn:externals');
show(clone, 'git', 'log', '--graph', '--oneline');
console.log('\nLook around in demo/git-clone, demo/hg-clone and demo/svn-checkout.');
