// What the single executable starts with. It holds the package's files, and unpacks them once into the user's cache,
// since a thread and a native add-on can only be loaded from files.
const fs = require('node:fs');
const { createRequire } = require('node:module');
const os = require('node:os');
const path = require('node:path');
const { getAsset } = require('node:sea');

const { id, files } = JSON.parse(getAsset('contents', 'utf8'));
const isWhole = (home) => files.every((file) => fs.existsSync(path.join(home, file)));

function unpackInto(home) {
  for (const file of files) {
    const target = path.join(home, file);
    fs.mkdirSync(path.dirname(target), { recursive: true, mode: 0o700 });
    // Another start may be doing the same, and must never see half a file.
    if (fs.existsSync(target)) continue;
    fs.writeFileSync(`${target}.${process.pid}`, Buffer.from(getAsset(file)));
    fs.renameSync(`${target}.${process.pid}`, target);
  }
  return home;
}

function unpacked() {
  try {
    const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
    const home = path.join(XDG_CACHE_HOME || LOCALAPPDATA || path.join(os.homedir(), '.cache'), 'revbridge', id);
    return isWhole(home) ? home : unpackInto(home);
  } catch {
    // An account for a service may have no home to write to.
    const home = fs.mkdtempSync(path.join(os.tmpdir(), 'revbridge-'));
    process.on('exit', () => fs.rmSync(home, { recursive: true, force: true }));
    return unpackInto(home);
  }
}

const name = /^git-remote-svn/i.test(path.basename(process.argv0)) ? 'git-remote-svn' : 'revbridge';
const entry = path.join(unpacked(), 'start.cjs');
createRequire(entry)(entry)(`./dist/bin/${name}.js`);
