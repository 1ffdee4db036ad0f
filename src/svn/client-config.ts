// What the Subversion client keeps in its configuration directory. It is only ever read.
import { hash } from 'node:crypto';
import os from 'node:os';
import fs from 'node:fs';
import path from 'node:path';
import { toText } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import { readable, unlessMissing } from '../base/system/files.js';
import { decodeSavedFile } from '../base/text/encodings.js';
import { wildcard } from '../base/text/wildcard.js';
import { ConfigFile } from './config-file.js';
import { parseProps } from './dump/records.js';
import { authorityOf } from './url.js';

export type Section = Map<string, string>;

type FileName = 'config' | 'servers';

export class ClientConfig {
  private readonly files = new Map<FileName, ConfigFile>();
  /** The system's directory, then the user's, which overrides it. */
  private readonly directories: string[];

  constructor(directory?: string) {
    const { APPDATA, ALLUSERSPROFILE } = process.env;
    const usual =
      process.platform === 'win32' && APPDATA
        ? [ALLUSERSPROFILE ?? APPDATA, APPDATA].map((base) => path.join(base, 'Subversion'))
        : ['/etc/subversion', path.join(os.homedir(), '.subversion')];
    this.directories = directory ? [directory] : usual;
  }

  option(file: FileName, section: string, name: string): string | undefined {
    return this.file(file).get(section, name);
  }

  entries(file: FileName, section: string): [name: string, value: string][] {
    return this.file(file).entries(section);
  }

  /** An option of the `servers` file, from the host's group or else from [global]. */
  serverOption(host: string, name: string): string | undefined {
    return (this.groupOption(host, name) ?? this.option('servers', 'global', name)) || undefined;
  }

  groupOption(host: string, name: string): string | undefined {
    const group = this.entries('servers', 'groups').find(([, patterns]) => matchesHost(patterns, host))?.[0];
    return group && this.option('servers', group, name);
  }

  /** What the client has cached for a realm: `svn.simple` for a password, `svn.ssl.server` for a certificate. */
  cached(kind: string, realm: string): Section | undefined {
    return this.cacheEntry(path.join(this.cacheOf(kind), hash('md5', realm)));
  }

  /** The name for which the client has stored a password for a server, in any of its realms. */
  cachedNameAt({ scheme, host, port }: { scheme: string; host: string; port: number }): string | undefined {
    const directory = this.cacheOf('svn.simple');
    return (unlessMissing(() => fs.readdirSync(directory)) ?? [])
      .map((name) => this.cacheEntry(path.join(directory, name)))
      .filter((entry) => entry?.has('passtype') === true || entry?.has('password') === true)
      .find((entry) => entry?.get('svn:realmstring')?.startsWith(`<${scheme}://${authorityOf({ host, port })}>`))
      ?.get('username');
  }

  private cacheOf(kind: string): string {
    return path.join(this.directories.at(-1)!, 'auth', kind);
  }

  private cacheEntry(file: string): Section | undefined {
    const data = readable(file);
    try {
      const props = data && parseProps(data, 0, 'END')?.props;
      return props && new Map([...props].map(([key, value]) => [key, toText(value ?? '')]));
    } catch (error) {
      if (hasCode(error, 'bad-data')) return undefined;
      throw error;
    }
  }

  private file(name: FileName): ConfigFile {
    if (!this.files.has(name)) {
      const found = this.directories.flatMap((directory) => readable(path.join(directory, name)) ?? []);
      this.files.set(name, new ConfigFile(found.map((data) => decodeSavedFile(data))));
    }
    return this.files.get(name)!;
  }
}

/** Whether a host matches one of a comma-separated list of wildcards. */
export function matchesHost(patterns: string, host: string): boolean {
  return patterns.split(',').some((pattern) => wildcard(pattern.trim().toLowerCase())(host.toLowerCase()));
}

export function isYes(value: string | undefined): boolean {
  return /^(yes|true|on|1)$/i.test(value ?? '');
}
