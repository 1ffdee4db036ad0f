// Where programs are looked for. Whoever can commit to Subversion decides what a working tree holds, so never there.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { BridgeError } from '../errors.js';
import { realPath } from '../system/files.js';
import { linkedWorktreeAt } from '../system/git-link.js';

/** The lists of directories from which a program takes further programs or code. */
const SEARCH_PATHS = ['PATH', 'PYTHONPATH', 'LD_LIBRARY_PATH', 'DYLD_LIBRARY_PATH'];
const DEFAULT_PATH = '/usr/bin:/bin';
/** What can be started on Windows. */
const DIRECTLY_RUN = /\.(com|exe|bat|cmd)$/i;

const futureClones = new Set<string>();

/** Counts a repository as a clone before it has the state that shows it to be one. */
export function distrust(repository: string): void {
  futureClones.add(realPath(repository));
}

/** An environment in which a program, and what it starts in turn, finds nothing in a working tree. */
export function guardedEnvironment(given: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const isWindows = process.platform === 'win32';
  const env: NodeJS.ProcessEnv = isWindows ? { NoDefaultCurrentDirectoryInExePath: '1' } : { PATH: DEFAULT_PATH };
  const verdicts = new Map<string, boolean>();
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    const canonical = isWindows ? name.toUpperCase() : name;
    if (!SEARCH_PATHS.includes(canonical)) {
      env[name] = value;
      continue;
    }
    const safe = value
      .split(path.delimiter)
      .map((entry) => (isWindows ? entry.replaceAll('"', '') : entry))
      .filter((entry) => path.isAbsolute(entry) && !isInWorkingTree(entry, verdicts));
    // An empty list would stand for the current directory.
    env[canonical] = safe.join(path.delimiter) || os.devNull;
  }
  return env;
}

/** The absolute path of a program, given a guarded environment. One that is named by an absolute path is meant. */
export function locate(command: string, env: NodeJS.ProcessEnv): string {
  const isBare = path.basename(command) === command;
  if (!isBare && !path.isAbsolute(command) && isInWorkingTree(path.dirname(path.resolve(command))))
    throw new BridgeError(
      'usage',
      `Cannot run ${command}: from here, that is in the working tree of a clone.`,
      'Name it by its absolute path.',
    );
  const places = isBare
    ? (env.PATH?.split(path.delimiter) ?? []).map((directory) => path.join(directory, command))
    : [path.resolve(command)];
  const endings = endingsFor(command);
  const found = places.flatMap((place) => endings.map((ending) => place + ending)).find(isProgram);
  // Starting a path that is no program gives the precise reason.
  if (found || !isBare) return found ?? places[0];
  throw new BridgeError(
    'unsupported',
    `Cannot run ${command}: it was not found.`,
    `Install ${command} and put it on PATH. Relative directories, and those in a clone, are skipped.`,
  );
}

function endingsFor(command: string): string[] {
  if (process.platform !== 'win32' || DIRECTLY_RUN.test(command)) return [''];
  const listed = (process.env.PATHEXT ?? '').toLowerCase().split(';');
  return [...new Set([...listed.filter((ending) => DIRECTLY_RUN.test(ending)), '.com', '.exe', '.bat', '.cmd'])];
}

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Whether the way to a directory leads through any clone's working tree, as it is spelt or by a link. */
function isInWorkingTree(directory: string, verdicts = new Map<string, boolean>()): boolean {
  if (!verdicts.has(directory)) {
    const parent = path.dirname(directory);
    verdicts.set(directory, false);
    verdicts.set(
      directory,
      isWorkingTree(directory) || isInWorkingTree(parent, verdicts) || isInWorkingTree(realPath(directory), verdicts),
    );
  }
  return verdicts.get(directory)!;
}

function isWorkingTree(directory: string): boolean {
  return ['.git', '.hg']
    .map((name) => path.join(directory, name))
    .filter((entry) => fs.existsSync(entry))
    .map((entry) => linkedWorktreeAt(entry)?.repository ?? entry)
    .some((found) => fs.existsSync(path.join(found, 'revbridge', 'state')) || futureClones.has(realPath(found)));
}
