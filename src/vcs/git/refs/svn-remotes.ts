// The remotes through which Git itself reaches Subversion.
import { fromText, type Bytes } from '../../../base/bytes.js';
import { addTo } from '../../../base/collections.js';
import { plumbing } from '../git-command.js';
import { FOLLOWED, HEADS } from './ref-store.js';

/** Values by key, of which Git has put the section and the last part in lower case. */
export type GitConfig = Map<string, string[]>;

const ALL_BRANCHES = `${HEADS}*:${FOLLOWED}*`;

/** The URL that the bridge gave the remote `svn`, to tell it from one that a person gave. */
const WRITTEN_URL = 'remote.svn.revbridgeurl';

export async function readConfig(gitDir: string): Promise<GitConfig> {
  const config: GitConfig = new Map();
  for (const entry of (await plumbing(gitDir, ['config', '--list', '-z'])).toString().split('\0').slice(0, -1))
    addTo(config, entry.split('\n', 1)[0], entry.slice(entry.indexOf('\n') + 1));
  return config;
}

/** A key with no value is true, and stands for itself here. */
export function isOn(config: GitConfig, key: string): boolean | undefined {
  const value = config.get(key)?.at(-1);
  return value === undefined ? undefined : !/^(false|no|off|0|)$/i.test(value);
}

/** The URL of the remote that a repository came from: `origin`, or else the first that it has. */
export function originIn(config: GitConfig): string | undefined {
  const first = [...config.keys()].find((key) => /^remote\..+\.url$/.test(key));
  return (config.get('remote.origin.url') ?? config.get(first ?? ''))?.[0];
}

/** What a remote's URL means, if Git hands it to the bridge. */
export function subversionUrlIn(url: string): string | undefined {
  return /^svn(::|(\+ssh)?:\/\/)/.test(url) ? url.replace(/^svn::/, '') : undefined;
}

/** The Subversion URL of each such remote, by its name. */
export function subversionRemotes(config: GitConfig): Map<string, string> {
  const remotes = new Map<string, string>();
  for (const [key, [given]] of config) {
    const name = /^remote\.(.+)\.url$/.exec(key)?.[1];
    const url = name && subversionUrlIn(rewritten(given, config));
    if (name && url) remotes.set(name, url);
  }
  return remotes;
}

/** By the longest `url.BASE.insteadOf` that fits. */
function rewritten(url: string, config: GitConfig): string {
  const rules = [...config].flatMap(([key, starts]) => {
    const base = /^url\.(.*)\.insteadof$/s.exec(key)?.[1];
    return base === undefined ? [] : starts.filter((start) => url.startsWith(start)).map((start) => ({ base, start }));
  });
  const rule = rules.sort((a, b) => b.start.length - a.start.length).at(0);
  return rule ? rule.base + url.slice(rule.start.length) : url;
}

/** Notes that the server at a remote's URL has another project than the clone's. */
export async function markOtherProject(gitDir: string, config: GitConfig, name: string, url: string): Promise<void> {
  if (config.get(otherProjectKey(name))?.[0] !== url) await plumbing(gitDir, ['config', otherProjectKey(name), url]);
}

function otherProjectKey(name: string): string {
  return `remote.${name}.revbridgeotherproject`;
}

/** Where the project's branches are tracked, the bridge's own place first. With `only`, for the remotes that have that URL. */
export function trackingPrefixes(config: GitConfig, only?: string): Bytes[] {
  const names = [...subversionRemotes(config)]
    .filter(([name, url]) => url === (only ?? url) && config.get(otherProjectKey(name))?.[0] !== url)
    .map(([name]) => name);
  return [...new Set([FOLLOWED, ...names.map((name) => `refs/remotes/${fromText(name)}/`)])];
}

/** The remote `svn` until it has a URL. It lets `git switch NAME` find svn/NAME, and `git status` count commits. */
export const UNLINKED_REMOTE = { 'remote.svn.fetch': ALL_BRANCHES, 'remote.svn.skipDefaultUpdate': true };

/**
 * Gives that remote its URL. It then offers trunk under the local name, since `git push` wants the two alike. One that
 * a person has set up in another way, or has given another URL, is left alone. Says whether it has set the remote up.
 */
export async function linkSvnRemote(
  gitDir: string,
  config: GitConfig,
  url: string,
  mainBranch: string,
): Promise<boolean> {
  const set = (...args: string[]): Promise<Buffer> => plumbing(gitDir, ['config', ...args]);
  const linked = config.get('remote.svn.url')?.[0];
  const wanted = `svn::${url}`;
  const written = config.get(WRITTEN_URL)?.[0];
  if (linked && linked === written && linked !== wanted) await set('remote.svn.url', wanted);
  if (linked && (linked === written || linked === wanted) && written !== wanted) await set(WRITTEN_URL, wanted);
  if (linked || !config.get('remote.svn.fetch')?.some((spec) => spec.endsWith(ALL_BRANCHES))) return false;
  await set('--replace-all', 'remote.svn.fetch', `+${HEADS}${mainBranch}:${FOLLOWED}trunk`);
  await set('--add', 'remote.svn.fetch', `+${ALL_BRANCHES}`);
  if (config.has('remote.svn.skipdefaultupdate')) await set('--unset-all', 'remote.svn.skipDefaultUpdate');
  for (const [key, [merge]] of config) {
    const followsTrunk = merge === `${HEADS}trunk` && config.get(key.replace(/merge$/, 'remote'))?.[0] === 'svn';
    if (/^branch\..*\.merge$/.test(key) && followsTrunk) await set(key, HEADS + mainBranch);
  }
  await set(WRITTEN_URL, wanted);
  // Last, so that a run which is killed on the way starts over.
  await set('remote.svn.url', wanted);
  return true;
}
