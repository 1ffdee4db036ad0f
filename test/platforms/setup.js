// Fetches and builds what `npm run test:platforms` runs on. All of it stays outside the repository, and is kept.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const PLATFORMS = path.join(os.tmpdir(), 'revbridge-platforms');
export const NEW_TOOLS = path.join(PLATFORMS, 'new/bin');
export const WINDOWS_GIT = path.join(PLATFORMS, 'git-windows/mingw64/bin');
export const WINE = {
  WINEPREFIX: path.join(PLATFORMS, 'wine'),
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree,mshtml=',
};

const MINGW = 'x86_64-w64-mingw32';
const run = (command, args, options) => execFileSync(command, args, { stdio: ['ignore', 2, 2], ...options });

function unless(sign, what, make) {
  if (fs.existsSync(sign)) return;
  console.error(`setup: ${what}.`);
  make();
}

/** Unpacks the source of Git from a newer Debian, without touching the system's own lists. */
function gitSource(cwd) {
  fs.mkdirSync(path.join(cwd, 'lists/partial'), { recursive: true });
  const [archive] = run('apt-get', ['indextargets', '--format', '$(REPO_URI)'], { stdio: 'pipe' })
    .toString()
    .split('\n');
  const keys = '/usr/share/keyrings/debian-archive-keyring.gpg';
  fs.writeFileSync(path.join(cwd, 'sources.list'), `deb-src [signed-by=${keys}] ${archive} trixie main\n`);
  const places = {
    'Etc::SourceList': 'sources.list',
    'Etc::SourceParts': 'none',
    'State::Lists': 'lists',
    Cache: 'cache',
  };
  const options = Object.entries(places).flatMap(([key, name]) => ['-o', `Dir::${key}=${path.join(cwd, name)}`]);
  for (const command of [['update'], ['source', '--download-only', 'git']])
    run('apt-get', ['-qq', ...options, ...command], { cwd });
  run('tar', ['xf', fs.readdirSync(cwd).find((name) => name.endsWith('.orig.tar.xz')), '--strip-components=1'], {
    cwd,
  });
}

function buildWindowsGit() {
  const cwd = fs.mkdtempSync(path.join(PLATFORMS, 'source-'));
  gitSource(cwd);
  const without = ['CURL', 'EXPAT', 'GETTEXT', 'ICONV', 'OPENSSL', 'PERL', 'PYTHON', 'TCLTK'].map(
    (name) => `NO_${name}=1`,
  );
  const target = [
    'uname_S=MINGW',
    'MSYSTEM=MINGW64',
    `CC=${MINGW}-gcc`,
    `AR=${MINGW}-ar`,
    `RC=${MINGW}-windres -O coff`,
  ];
  const flags = [
    'CFLAGS=-O1',
    'LDFLAGS=-static',
    'USE_LIBPCRE=',
    'USE_NED_ALLOCATOR=',
    'NEEDS_LIBICONV=',
    'HAVE_LIBCHARSET_H=',
  ];
  run('make', ['-s', `-j${os.availableParallelism()}`, ...target, ...without, ...flags, 'git.exe'], { cwd });
  fs.mkdirSync(WINDOWS_GIT, { recursive: true });
  for (const name of ['git-upload-pack', 'git-receive-pack', 'git'])
    fs.copyFileSync(path.join(cwd, 'git.exe'), path.join(WINDOWS_GIT, `${name}.exe`));
  fs.rmSync(cwd, { recursive: true });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  fs.mkdirSync(PLATFORMS, { recursive: true });
  unless(path.join(NEW_TOOLS, 'hg'), 'installing a new Git and Mercurial from conda-forge, with micromamba', () =>
    run('micromamba', [
      'create',
      '-qy',
      '-p',
      path.dirname(NEW_TOOLS),
      '-c',
      'conda-forge',
      'git>=2.54',
      'mercurial>=7',
    ]),
  );
  unless(path.join(WINDOWS_GIT, 'git.exe'), 'building git.exe', buildWindowsGit);
  unless(path.join(WINE.WINEPREFIX, 'system.reg'), 'setting up Wine', () =>
    run('winecfg', ['-v', 'win10'], { env: { ...process.env, ...WINE } }),
  );
}
