// The commands, their arguments and their flags, read from --help.
import { note } from './record.js';

/** The entries under a heading, each joined into one line. */
function entriesOf(help, heading) {
  const section = help.split('\n\n').find((text) => text.startsWith(`${heading}:\n`)) ?? '';
  return section
    .replace(/\n {3,}/g, ' ')
    .split('\n')
    .slice(1)
    .filter(Boolean);
}

function noteFlag(record, command, entry) {
  const [, spellings, value] = /^ {2}(-[\w-]+(?:, -[\w-]+)*)(?: ([<[]))?/.exec(entry);
  const choices = /\(choices: ("[^"]*"(?:, "[^"]*")*)/.exec(entry)?.[1].split(', ');
  const members = [...(value ? (choices ?? ['string']) : []), ...(value === '<' ? [] : ['no value'])];
  const names = spellings.split(', ');
  const long = names.pop();
  note(record, `${command} ${long}`, 'in', members);
  for (const short of names) note(record, `${command} ${short}`, 'in', [`short for ${long}`]);
}

/** Adds what the help of one command says. */
export function noteCommand(record, command, help) {
  note(record, command, 'out', ['command']);
  const usage = help.split('\n')[0].replace('[options]', '');
  for (const [index, argument] of (usage.match(/[<[]\S+/g) ?? []).entries()) {
    const path = `${command}(${index + 1})`;
    note(record, path, 'in', ['string']);
    if (argument.startsWith('[')) note(record, path, 'in', ['optional']);
    if (argument.includes('...')) note(record, path, 'in', ['several']);
  }
  for (const entry of [...entriesOf(help, 'Options'), ...entriesOf(help, 'Global Options')])
    noteFlag(record, command, entry);
}

export async function describeFlags(build) {
  const record = new Map();
  const help = await build.run('--help');
  const groups = Array.from(help.matchAll(/^(?!Options)(\w.*):$/gm), ([, heading]) => entriesOf(help, heading));
  const commands = groups.flat().map((entry) => /[\w-]+/.exec(entry)[0]);
  for (const command of commands) {
    if (command === 'help') note(record, command, 'out', ['command']);
    else noteCommand(record, command, await build.run(command, '--help'));
  }
  return record;
}
