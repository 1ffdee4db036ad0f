import { settingsOf } from '../../clone/clone-ref.js';
import type { Settings } from '../../clone/settings/schema.js';
import { define, type AddCommand } from '../command.js';
import { installGate, uninstallGate, type GateState } from '../git/gate-setup.js';
import { receive } from '../git/gate.js';

export const addGate: AddCommand = (program, invocation) => {
  const gate = define(program, 'gate', 'in a bare Git clone, make every push land in Subversion or be rejected', [
    'gate install',
    'gate uninstall -C project.git',
  ]);
  gate
    .command('install')
    .description('put the gate in, beside the hooks that are there')
    .action(async () => {
      const clone = invocation().clone();
      const state = await installGate(clone);
      await invocation().show(state, () => `${gateText(state)}\n${rightsText(settingsOf(clone))}`);
    });
  gate
    .command('uninstall')
    .description('take it out again')
    .action(async () => invocation().show(await uninstallGate(invocation().clone()), gateText));
  gate.command('receive', { hidden: true }).action(() => receive(invocation()).finally(() => process.stdin.destroy()));
};

function gateText({ installed }: GateState): string {
  return installed
    ? "Pushes now land in Subversion. To bring Subversion's side in, run `revbridge pull` here on a schedule."
    : 'There is no gate now: pushes stay here until `revbridge sync` sends them.';
}

function rightsText({ gate }: Settings): string {
  const without = gate?.requireLogin
    ? 'is rejected'
    : "has the rights of the gate's account, unless you set gate.requireLogin";
  return (
    `A push is sent with the pusher's own Subversion login. Where the gate has none for them, it ${without}.\n` +
    "Everyone who can fetch from here reads all that the gate's account can."
  );
}
