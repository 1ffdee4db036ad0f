// What the Subversion client keeps in its configuration directory. It is only ever read.
import { hash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { toText } from '../base/bytes.js';
import { decodeSavedFile } from '../base/encodings.js';
import { hasCode } from '../base/errors.js';
import { wildcard } from '../base/wildcard.js';
import { parseProps } from './dump/records.js';

export type Section = Map<string, string>;

export class ClientConfig {
  private readonly files = new Map<string, Map<string, Section>>();
  /** The system's directory, then the user's, which overrides it. */
  private readonly directories: string[];

  constructor(directory?: string) {
    const { APPDATA } = process.env;
    const own =
      process.platform === 'win32' && APPDATA
        ? path.join(APPDATA, 'Subversion')
        : path.join(os.homedir(), '.subversion');
    this.directories = directory ? [directory] : ['/etc/subversion', own];
  }

  section(file: 'config' | 'servers', name: string): Section {
    if (!this.files.has(file)) {
      const texts = this.directories.map((directory) => readable(path.join(directory, file)));
      this.files.set(file, parseIni(texts.map((data) => (data ? decodeSavedFile(data) : '')).join('\n')));
    }
    return this.files.get(file)!.get(name) ?? new Map<string, string>();
  }

  /** An option of the `servers` file, from the host's group or else from [global]. */
  serverOption(host: string, option: string): string | undefined {
    const group = [...this.section('servers', 'groups')].find(([, patterns]) => matchesHost(patterns, host))?.[0];
    const value =
      (group && this.section('servers', group).get(option)) ?? this.section('servers', 'global').get(option);
    return value || undefined;
  }

  /** What the client has cached for a realm: `svn.simple` for a password, `svn.ssl.server` for a certificate. */
  cached(kind: string, realm: string): Section | undefined {
    const data = readable(path.join(this.directories.at(-1)!, 'auth', kind, hash('md5', realm)));
    try {
      const props = data && parseProps(data, 0, 'END')?.props;
      return props && new Map([...props].map(([key, value]) => [key, toText(value ?? '')]));
    } catch (error) {
      if (hasCode(error, 'bad-data')) return undefined;
      throw error;
    }
  }
}

/** Whether a host matches one of a comma-separated list of wildcards. */
export function matchesHost(patterns: string, host: string): boolean {
  return patterns.split(',').some((pattern) => wildcard(pattern.trim().toLowerCase())(host.toLowerCase()));
}

export function isYes(value: string | undefined): boolean {
  return /^(yes|true|on|1)$/i.test(value ?? '');
}

/** Like the client, takes a file that cannot be read for one that is not there. */
function readable(file: string): Buffer | undefined {
  try {
    return fs.readFileSync(file);
  } catch {
    return undefined;
  }
}

function parseIni(text: string): Map<string, Section> {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  // A line that starts with white space continues the one before.
  for (const line of text
    .replace(/^([^#[\s].*)((?:\n[ \t]+\S.*)+)/gm, (joined) => joined.replace(/\s*\n\s+/g, ' '))
    .split('\n')) {
    const name = /^\[(.*)\]/.exec(line)?.[1];
    const option = /^([^#\s][^=:]*)[=:](.*)$/.exec(line);
    if (name !== undefined) sections.set(name, (section = sections.get(name) ?? new Map<string, string>()));
    else if (option) section?.set(option[1].trim(), option[2].trim());
  }
  return sections;
}
