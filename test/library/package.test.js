import fs from 'node:fs';
import path from 'node:path';
import { LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { fresh, PROJECT, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

test('the published files, with only the dependencies that they declare, give the command and the typed import', async (t) => {
  const cwd = fresh('user');
  const installed = path.join(cwd, 'node_modules/revbridge');
  const { files, dependencies, bin } = JSON.parse(fs.readFileSync(path.join(PROJECT, 'package.json'), 'utf8'));
  for (const name of [...files, 'package.json'])
    fs.cpSync(path.join(PROJECT, name), path.join(installed, name), { recursive: true });
  for (const name of Object.keys(dependencies)) {
    fs.mkdirSync(path.dirname(path.join(cwd, 'node_modules', name)), { recursive: true });
    fs.symlinkSync(path.join(PROJECT, 'node_modules', name), path.join(cwd, 'node_modules', name));
  }
  tool(path.join(installed, bin.revbridge), ['clone', (await Repository.create([LAYOUT])).url, 'clone'], { cwd });
  fs.writeFileSync(
    path.join(cwd, 'use.mts'),
    "import { sync } from 'revbridge';\nconst revision: number = (await sync('clone')).revision;\nconsole.log(revision);\n",
  );
  tool(
    process.execPath,
    [path.join(PROJECT, 'node_modules/typescript/bin/tsc'), '--strict', '--module', 'nodenext', 'use.mts'],
    { cwd },
  );
  t.is(tool(process.execPath, ['use.mjs'], { cwd }), '1\n');
});

test('every command has help with examples, and a mistyped one gets a suggestion', async (t) => {
  const { stdout } = await revbridge(['--help']);
  const commands = [...stdout.split('Start:')[1].matchAll(/^ {2}(?!help)([\w-]+)/gm)].map(([, name]) => name);
  t.regex(stdout, /\nCheck and repair:\n {2}verify/);
  t.is(commands.length, 32);
  for (const name of commands)
    t.regex((await revbridge([name, '--help'])).stdout, new RegExp(`Examples:\n  revbridge ${name}`));
  t.regex((await revbridge(['snyc'], { status: 2 })).stderr, /Did you mean sync\?/);
});
