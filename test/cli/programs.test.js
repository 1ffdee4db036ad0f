import fs from 'node:fs';
import path from 'node:path';
import { GitClone, pair } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { ENV, fileWith, fresh, PROJECT, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: no program is taken from the working tree, but the user's hooks keep their PATH`, async (t) => {
    const ran = fileWith('');
    const trap = { exec: `#!/bin/sh\necho "$0" >>${ran}\nexit 1\n` };
    const traps = ['git', 'hg', 'svnserve', 'true', 'cat'].flatMap((name) => [name, `bin/${name}`]);
    const { repository, clone } = await pair(
      {
        ...Object.fromEntries(traps.map((name) => [name, trap])),
        'bin/lint': { exec: '#!/bin/sh\necho linted\n' },
        'sitecustomize.py': `open('${ran}', 'a').write('python')\n`,
      },
      { Clone, via: 'file' },
    );
    const link = fresh('link');
    fs.symlinkSync(path.join(clone.directory, 'bin'), link);
    const PATH = ['', '.', 'bin', `${clone.directory}/bin`, link, ENV.PATH].join(':');
    const settings = fileWith(
      `svn: { url: '${repository.url}' }\nauthors: { program: [sh, -c, 'cat /dev/null'] }\nnotify: { command: ['true'] }\n`,
    );
    repository.commit({ a: 'a\n' });
    const cwd = clone.directory;
    await revbridge(['--config', settings, 'sync'], { cwd, env: { PATH, PYTHONPATH: ':/nowhere', EDITOR: 'vi' } });
    t.is(clone.workingFiles().a, 'a\n');

    if (clone.vcs === 'hg') fs.appendFileSync(`${cwd}/.hg/hgrc`, '\n[hooks]\nprecommit = lint\n');
    else fs.writeFileSync(`${cwd}/.git/hooks/pre-commit`, '#!/bin/sh\nlint\n', { mode: 0o755 });
    clone.write({ a: 'b\n' });
    t.regex((await revbridge(['sync', '--commit', 'Edit'], { cwd, env: { PATH } })).stderr, /linted/);
    t.is(repository.files().a, 'b\n');

    clone.editSettings(/url: .*/, 'url: svn+ssh://127.0.0.1/none');
    const { stderr } = await revbridge(['pull'], { cwd, env: { SVN_SSH: 'bin/cat' }, status: 2 });
    t.regex(stderr, /in the working tree/);
    t.is(fs.readFileSync(ran, 'utf8'), '');
  });
}

test("Windows' rules: PATHEXT, `Path` with quotes, and no current directory for children", (t) => {
  const bin = fresh('bin');
  fs.mkdirSync(bin);
  for (const name of ['git', 'git.js', 'git.bat', 'git.com', 'git.exe'])
    fs.writeFileSync(path.join(bin, name), '', { mode: 0o755 });
  const script = `
    const { guardedEnvironment, locate } = await import('./dist/base/programs/programs.js');
    Object.defineProperty(process, 'platform', { value: 'win32' });
    const env = guardedEnvironment({ Path: '.:"${bin}"' });
    console.log(JSON.stringify([env, locate('git', env), locate('git.com', env)]));`;
  const options = { cwd: PROJECT, env: { PATHEXT: '.JS;.EXE;.BAT;.COM' } };
  t.deepEqual(JSON.parse(tool(process.execPath, ['--input-type=module', '-e', script], options)), [
    { NoDefaultCurrentDirectoryInExePath: '1', PATH: bin },
    `${bin}/git.exe`,
    `${bin}/git.com`,
  ]);
});
