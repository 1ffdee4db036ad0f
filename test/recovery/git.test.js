import { PlainGit } from '../direct/plain-git.js';
import { GitClone, pair } from '../support/clone.js';
import { copy } from '../support/history.js';
import { revbridge } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { restores } from './restore.js';
import { damagedStates } from './state.js';

restores(GitClone);
damagedStates(GitClone);

test('recover --drop says that it has dropped, also while another branch waits', async (t) => {
  const { repository, clone } = await pair(
    { a: 'a\n' },
    { more: [[copy('branches/b', 'trunk', 2)]], args: ['--bare'] },
  );
  await clone.run(['gate', 'install']);
  const person = PlainGit.from(clone.directory);
  const restore = repository.backUp();
  person.commit({ lost: 'lost\n' });
  for (const refspec of ['main', ':b']) person.git('push', '-q', 'origin', refspec);
  restore();
  const { stdout } = await revbridge(['-C', clone.directory, 'recover', '--drop'], { status: 3 });
  t.regex(stdout, /Dropped the lost commits of main/);
});
