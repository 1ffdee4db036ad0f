// Gets a fresh checkout ready for `npm run demo` or `npm test`: system packages, npm packages and the build.
// It uses nothing but Node, since it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const LIBRARIES = `/usr/lib/${os.machine()}-linux-gnu`;
/** Debian packages, each with a program or a file that shows it is there. */
const DEMO = { git: 'git', mercurial: 'hg', subversion: 'svnserve' };
const TEST = {
  ...DEMO,
  mypy: 'mypy',
  'python3-subversion': '/usr/lib/python3/dist-packages/svn',
  'git-lfs': 'git-lfs',
  'git-svn': '/usr/lib/git-core/git-svn',
  'svn-all-fast-export': '/usr/bin/svn-all-fast-export',
  'apache2-bin': '/usr/sbin/apache2',
  'libapache2-mod-svn': '/usr/lib/apache2/modules/mod_dav_svn.so',
  'openssh-server': '/usr/sbin/sshd',
  'openssh-client': 'ssh-keygen',
  openssl: 'openssl',
  chromium: 'chromium',
  'xz-utils': 'xz',
  bzip2: 'bzip2',
  zstd: 'zstd',
  zip: 'zip',

  'krb5-kdc': '/usr/sbin/krb5kdc',
  'krb5-admin-server': '/usr/sbin/kadmin.local',
  'krb5-user': '/usr/bin/kinit',
  'libapache2-mod-auth-gssapi': '/usr/lib/apache2/modules/mod_auth_gssapi.so',
  'gss-ntlmssp': '/etc/gss/mech.d/mech.ntlmssp.conf',
  'sasl2-bin': '/usr/sbin/saslpasswd2',
  'libsasl2-modules': `${LIBRARIES}/sasl2/libplain.so`,
  'libsasl2-modules-gssapi-mit': `${LIBRARIES}/sasl2/libgssapiv2.so`,
  'gnome-keyring': '/usr/bin/gnome-keyring-daemon',
  'libsecret-tools': '/usr/bin/secret-tool',
  dbus: '/usr/bin/dbus-send',
};
const NEEDS = {
  demo: DEMO,
  test: TEST,
  package: {},
  platforms: {
    ...TEST,
    wine: '/usr/bin/wine',
    wine64: '/usr/lib/wine/wine64',
    make: 'make',
    'gcc-mingw-w64-x86-64-win32': '/usr/bin/x86_64-w64-mingw32-gcc',
    'libz-mingw-w64-dev': '/usr/x86_64-w64-mingw32/lib/libz.a',
    exfatprogs: '/usr/sbin/mkfs.exfat',
    'exfat-fuse': '/usr/sbin/mount.exfat-fuse',
  },
  bench: { ...TEST, time: '/usr/bin/time' },
};

function isPresent(sign) {
  if (path.isAbsolute(sign)) return fs.existsSync(sign);
  return !spawnSync(sign, ['--version'], { stdio: 'ignore' }).error;
}

function run(command, ...args) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  if (spawnSync(command, args, { stdio: 'inherit', env }).status === 0) return;
  console.error(`setup: \`${[command, ...args].join(' ')}\` failed.`);
  process.exit(1);
}

function installSystemPackages(needs) {
  const missing = Object.keys(needs).filter((name) => !isPresent(needs[name]));
  if (missing.length === 0) return;
  if (!isPresent('apt-get')) {
    console.error(`setup: please install ${missing.join(', ')} (these are Debian's names), then try again.`);
    process.exit(1);
  }
  const sudo = process.getuid() === 0 ? [] : ['sudo'];
  console.error(`setup: installing ${missing.join(', ')} with ${[...sudo, 'apt-get'].join(' ')}.`);
  run(...sudo, 'apt-get', 'update', '-qq');
  run(...sudo, 'apt-get', 'install', '-y', '-qq', '--no-install-recommends', ...missing);
}

function installNpmPackages() {
  const installed = fs.statSync('node_modules/.package-lock.json', { throwIfNoEntry: false });
  if (installed && installed.mtimeMs >= fs.statSync('package-lock.json').mtimeMs - 1000) return;
  console.error('setup: installing npm packages.');
  run(process.execPath, process.env.npm_execpath, 'ci', '--include=dev', '--ignore-scripts');
}

/** Debian has no package of it. */
function installActionlint() {
  const prefix = path.resolve('node_modules/.cache/conda');
  if (fs.existsSync(path.join(prefix, 'bin/actionlint'))) return;
  if (!isPresent('micromamba')) {
    console.error('setup: please install micromamba, which gets actionlint from conda-forge, then try again.');
    process.exit(1);
  }
  console.error('setup: installing actionlint from conda-forge.');
  run('micromamba', 'create', '-qy', '-p', prefix, '-c', 'conda-forge', 'actionlint');
}

installSystemPackages(NEEDS[process.argv[2]]);
installNpmPackages();
if (process.argv[2] === 'test') installActionlint();
run(process.execPath, 'scripts/build.js');
