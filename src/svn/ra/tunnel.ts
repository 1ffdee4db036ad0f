import os from 'node:os';
import path from 'node:path';
import { BridgeError } from '../../base/errors.js';
import type { SessionOptions } from '../session.js';
import { authorityOf, type SvnUrl } from '../url.js';
import { splitWords } from '../words.js';

/** In megabytes. With its usual 16, svnserve reads the same deltas again and again. */
const CACHE = '--memory-cache-size=128';

/** The program, with its arguments, that leads to an svnserve for a `file:` or `svn+NAME:` URL. */
export function tunnelCommand(url: SvnUrl, { logins, config, interactive }: SessionOptions): string[] {
  if (url.scheme === 'file') {
    // The Subversion client reads a repository on disk without regard to conf/svnserve.conf.
    const noRules = `--config-file=${process.platform === 'win32' ? 'NUL' : os.devNull}`;
    const share = process.platform === 'win32' && !/^(localhost)?$/i.test(url.host) ? [`--root=//${url.host}`] : [];
    return [
      'svnserve',
      '--tunnel',
      `--tunnel-user=${logins.username ?? os.userInfo().username}`,
      noRules,
      CACHE,
      ...share,
    ];
  }
  const name = url.scheme.slice('svn+'.length);
  // With nobody to ask, ssh must fail rather than wait for an answer.
  const builtIn = name === 'ssh' ? `$SVN_SSH ssh${interactive ? '' : ' -o BatchMode=yes'} --` : undefined;
  const definition = config.option('config', 'tunnels', name) ?? builtIn;
  // "$NAME rest" means the variable if it is set, and the rest if not.
  const [, variable, rest] = /^(?:\$(\S+)\s*)?(.*)$/s.exec(definition ?? '')!;
  const words = splitWords(process.env[variable] || rest);
  if (words.length === 0) {
    throw new BridgeError(
      'usage',
      `No tunnel is defined for ${url.scheme}:// URLs.`,
      `Define "${name}" under [tunnels] in Subversion's config file.`,
    );
  }
  const user = url.user ?? logins.username;
  if (!/^\w[\w.:-]*$|^::/.test(url.host) || (user !== undefined && !/^\w[\w.@\\-]*$/.test(user))) {
    throw new BridgeError(
      'usage',
      'The host or user name is not safe to hand to a tunnel.',
      'Use letters, digits, ".", "_" and "-", and do not start with "-".',
    );
  }
  const takesPort = url.port !== undefined && /^ssh(\.exe)?$/i.test(path.basename(words[0]));
  const host = takesPort || url.port === undefined ? url.host : authorityOf(url);
  return [
    ...words.toSpliced(1, 0, ...(takesPort ? ['-p', String(url.port)] : [])),
    user ? `${user}@${host}` : host,
    'svnserve',
    '-t',
  ];
}
