import assert from 'node:assert/strict';
import { BRANCHES } from './marks.js';

const pathOf = (branch) => (branch === 'trunk' ? branch : `branches/${branch}`);

/** The server goes back to its backup, and gets one new revision. Everyone recovers, and nothing may be lost. */
export async function recoverFromRestore(team) {
  const { repository, dice } = team;
  const expected = Object.fromEntries(BRANCHES.map((branch) => [branch, repository.files(pathOf(branch))]));
  team.note('the server is restored');
  team.restore();
  repository.hook('pre-commit', 'exit 0');
  repository.commit({ 'after-restore': 'new\n' });
  expected.trunk['after-restore'] = 'new\n';

  const senders = team.ableTo('send');
  const first = dice.pick(senders);
  for (const member of [first, ...senders.filter((each) => each !== first)]) {
    team.note(`${member.name} recovers`);
    const clone = new member.tool.clone.constructor(member.directory ?? member.tool.directory);
    const { sent } = await clone.run(['recover', '--send']);
    if (member !== first) assert.deepEqual(sent, [], `${member.name} sends the lost commits again`);
    if (sent.length > 0) team.tally('restore');
  }
  const youngest = repository.youngest();
  for (const member of senders) {
    member.catchUp?.(team.how());
    assert.deepEqual((await member.send()).waiting, []);
    for (const branch of BRANCHES)
      assert.deepEqual(
        member.tool.clone.files(member.tool.heads()[branch]),
        expected[branch],
        `${member.name}, ${branch}`,
      );
  }
  assert.equal(repository.youngest(), youngest);
  for (const branch of BRANCHES) assert.deepEqual(repository.files(pathOf(branch)), expected[branch]);
}
