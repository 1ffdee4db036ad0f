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
    .action(async () => invocation().show(await installGate(invocation().clone()), gateText));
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
