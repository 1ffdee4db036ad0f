// Whether a person's settings decide what a file looks like in the working directory.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { readable, unlessMissing } from '../../base/system/files.js';
import { runHgAsUser } from './command-server.js';

const FILTERING = /^(extensions\.(hgext[./])?(eol|largefiles|lfs|win32text|keyword)=(?!!)|(en|de)code\.)/m;
const SUSPECT = /^[^#;\n]*(\b(eol|largefiles|lfs|win32text|keyword)\s*=|\[(en|de)code\]|%include (?!revbridge\/))/m;

/** If they do, the settings that turn off that person's hooks, which are for their own commands. */
export async function settingsForOwnFilters(root: string): Promise<string[] | undefined> {
  if (!mayHaveFilters(root)) return undefined;
  const listed = (await runHgAsUser(root, ['config', 'extensions', 'encode', 'decode', 'hooks'])).stdout.toString();
  if (!FILTERING.test(listed)) return undefined;
  return (listed.match(/^hooks\.[^=]+=/gm) ?? []).filter((hook) => !/\.(eol|lfs|largefiles)=/.test(hook));
}

/** To ask costs a start of Mercurial, which is saved where none of its usual files gives cause. */
function mayHaveFilters(root: string): boolean {
  const { HGRCPATH, XDG_CONFIG_HOME = path.join(os.homedir(), '.config') } = process.env;
  if (HGRCPATH || process.platform === 'win32' || fs.existsSync(path.join(root, '.hgeol'))) return true;
  const system = unlessMissing(() => fs.readdirSync('/etc/mercurial/hgrc.d'))?.map((name) => `hgrc.d/${name}`) ?? [];
  const files = [
    ...['hgrc', ...system].map((name) => path.join('/etc/mercurial', name)),
    path.join(os.homedir(), '.hgrc'),
    path.join(XDG_CONFIG_HOME, 'hg', 'hgrc'),
    ...['hgrc', 'hgrc-not-shared', 'revbridge/hgrc'].map((name) => path.join(root, '.hg', name)),
  ];
  return files.some((file) => SUSPECT.test(readable(file)?.toString() ?? ''));
}
