// The single executable for Windows and a git.exe, under Wine.
import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { PASSWORDS } from '../support/apache.js';
import { readFiles, writeFiles } from '../support/files.js';
import { add, addFiles, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { atEnd, ENV, fileWith, fresh, HOME, PROJECT, ROOT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { loginFor } from '../support/transports.js';
import { awkwardNames, cloneOn, machineWith, mainFlows } from './flows.js';
import { WINDOWS_GIT, WINE } from './setup.js';

const windowsPath = (file) => `Z:${file.replaceAll('/', '\\')}`;
const bin = fresh('bin');
fs.mkdirSync(bin);
for (const name of ['revbridge', 'git-remote-svn'])
  fs.symlinkSync(path.join(PROJECT, 'release/revbridge.exe'), path.join(bin, `${name}.exe`));
const GIT_CONFIG_GLOBAL = windowsPath(path.join(HOME, '.gitconfig'));
const env = { ...WINE, WINEPATH: [bin, WINDOWS_GIT].map(windowsPath).join(';'), GIT_CONFIG_GLOBAL };
const where = (program) =>
  program.includes('/') ? program : path.join(program === 'git' ? WINDOWS_GIT : bin, `${program}.exe`);
const machine = machineWith({ env, wrap: ([program, ...args]) => ['wine', where(program), ...args] });

const wine = (program, ...args) => execFileSync(program, args, { env: { ...ENV, ...env }, stdio: 'ignore' });
wine('wineserver', '--persistent');
atEnd(() => wine('wineserver', '--kill'));

/** A small program for Windows, from C. */
function compiled(source, ...libraries) {
  const output = `${fresh('program')}.exe`;
  tool('x86_64-w64-mingw32-gcc', ['-xc', '-o', output, '-', ...libraries], {
    input: `#include <windows.h>\n#include <stdio.h>\n${source}`,
  });
  return output;
}

mainFlows('Wine', machine, { targets: ['git'] });
awkwardNames('Wine', machine);

test('Wine: a git.exe in the checkout does not run, and long paths work', async (t) => {
  const mark = fresh('ran');
  const trap = compiled(`int main() { fopen(${JSON.stringify(windowsPath(mark))}, "w"); return 1; }`);
  const deep = `${`${'d'.repeat(40)}/`.repeat(4)}file`;
  const repository = await Repository.create([
    LAYOUT,
    addFiles('trunk', { 'git.exe': fs.readFileSync(trap), 'git.cmd': 'exit 1', [deep]: 'x\n' }),
  ]);
  const { directory, run } = await cloneOn(machine, repository);
  repository.commit({ a: 'a\n' });
  await run('revbridge', 'sync');
  t.like(readFiles(directory), { a: 'a\n', [deep]: 'x\n' });
  t.is(await run('git', 'config', 'core.longpaths'), 'true\n');
  t.false(fs.existsSync(mark));
});

test('Wine: a reader that holds head.json only delays a sync', async (t) => {
  const repository = await Repository.create([LAYOUT, [add('trunk/a', 'a\n')]]);
  const { directory, run } = await cloneOn(machine, repository);
  const reader = compiled(`int main() {
  FILE *file = fopen(".git/revbridge/state/head.json", "r");
  while (GetFileAttributes(".git/revbridge/state/head.json.new") == INVALID_FILE_ATTRIBUTES) Sleep(10);
  Sleep(500);
  return !file;
}`);
  repository.commit({ a: 'two\n' });
  await Promise.all([run(reader), run('revbridge', 'sync')]);
  t.deepEqual(readFiles(directory), { a: 'two\n' });
});

test("Wine: a password from a .cmd program, and one that Windows has encrypted in Subversion's cache", async (t) => {
  const repository = await Repository.create([LAYOUT, [add('trunk/a', 'a\n')]]);
  repository.protect();
  fs.writeFileSync(path.join(bin, 'password.cmd'), '@if "%~1"=="a b&c" echo %~2\r\n');
  const settings = fileWith(`svn: { username: bob, passwordCommand: [password, "a b&c", ${PASSWORDS.bob}] }`);
  t.deepEqual(readFiles((await cloneOn(machine, repository, '--config', windowsPath(settings))).directory), {
    a: 'a\n',
  });

  const protect = compiled(
    `int main() {
  DATA_BLOB plain = { ${PASSWORDS.bob.length}, "${PASSWORDS.bob}" }, secret;
  CryptProtectData(&plain, L"auth_svn.simple.wincrypt", 0, 0, 0, CRYPTPROTECT_UI_FORBIDDEN, &secret);
  for (DWORD at = 0; at < secret.cbData; at++) printf("%02x", secret.pbData[at]);
}`,
    '-lcrypt32',
  );
  const password = Buffer.from(await machine.run(ROOT, [protect]), 'hex').toString('base64');
  const realm = `<${repository.url.split('/', 3).join('/')}> Test`;
  const fields = Object.entries({ passtype: 'wincrypt', username: 'bob', password, 'svn:realmstring': realm });
  const entry = `${fields.map(([key, value]) => `K ${key.length}\n${key}\nV ${value.length}\n${value}\n`).join('')}END\n`;
  const roaming = path.join(WINE.WINEPREFIX, 'drive_c/users', tool('id', ['-un']).trim(), 'AppData/Roaming');
  writeFiles(roaming, { [`Subversion/auth/svn.simple/${hash('md5', realm)}`]: entry });
  t.teardown(() => fs.rmSync(path.join(roaming, 'Subversion'), { recursive: true }));
  t.deepEqual(readFiles((await cloneOn(machine, repository)).directory), { a: 'a\n' });
});

test('Wine: Kerberos over HTTP, through SSPI', async (t) => {
  const { url } = await Repository.create([LAYOUT, [add('trunk/a', 'a\n')]], 'kerberos');
  t.regex(await machine.run(ROOT, ['revbridge', 'authors', url], { env: await loginFor('kerberos') }), /alice/);
});
