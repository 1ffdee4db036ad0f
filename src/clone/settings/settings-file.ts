import { closest } from 'fastest-levenshtein';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, stringify, visit, type Document } from 'yaml';
import * as z from 'zod/mini';
import en from 'zod/v4/locales/en.js';
import { BridgeError, messageOf } from '../../base/errors.js';
import { writeDurably } from '../../base/system/files.js';
import { looksLikeUrl } from '../../svn/url.js';
import { badLine, readSavedFile } from './saved-file.js';
import { bridgeSchema, fileSchema, type Settings, type SettingsFile, type SharedSettings } from './schema.js';

export const SETTINGS_FILE = 'bridge.config.yaml';

/** Shows that a clone's file has not been cut short. */
export const LAST_LINE = '# End of what revbridge wrote.';
/** The small build of zod starts faster, and has no messages of its own. */
const IN_ENGLISH = { error: en().localeError };
const DEFAULT_CONCURRENCY = 2;

/** The bridges that a file describes: one, or a list. Its paths start at `directory`, and are absolute in the result. */
export function readBridges(
  file: string,
  directory = path.dirname(path.resolve(file)),
): { bridges: Settings[]; isList: boolean; concurrency: number } {
  const { bridges, concurrency = DEFAULT_CONCURRENCY, ...shared } = parseFile(file);
  const all = (bridges ?? [{}]).map((own) => resolvePaths(overlay(shared, own), directory));
  const places = new Set(all.map(({ target }) => target?.path));
  if (bridges && (places.has(undefined) || places.size < all.length))
    throw new BridgeError('settings', `${file}: each bridge needs a target.path of its own.`, 'Correct the list.');
  return { bridges: all, isList: bridges !== undefined, concurrency };
}

export function readSettings(file: string, directory?: string): Settings {
  const { bridges, isList } = readBridges(file, directory);
  if (isList)
    throw new BridgeError(
      'usage',
      `${file} lists several bridges, and this command works on one.`,
      'Point to its clone with -C, and leave out --config.',
    );
  return bridges[0];
}

function parseFile(file: string): SettingsFile {
  const lines = new LineCounter();
  const text = readSavedFile(file, 'settings file');
  const document = parseDocument(text, { lineCounter: lines, prettyErrors: false });
  const lineAt = (offset: number): number => lines.linePos(offset).line;
  const [syntax] = document.errors;
  if (syntax?.code === 'DUPLICATE_KEY') {
    const key = /^[^:\r\n]*/.exec(text.slice(syntax.pos[0]))![0];
    throw badLine(file, lineAt(syntax.pos[0]), `"${key}" is given twice`, 'Put what both say under one of them.');
  }
  if (syntax)
    throw badLine(file, lineAt(syntax.pos[0]), `this is not valid YAML (${syntax.message})`, 'Correct the line.');
  const guessed = guessedMessagesIn(document, text, file);
  if (guessed !== undefined)
    throw badLine(file, lineAt(guessed), 'these messages are not UTF-8', 'Save the file as UTF-8.');
  const result = fileSchema.safeParse(valuesOf(document, file), IN_ENGLISH);
  if (result.success) return result.data;
  const issue = plainest(result.error.issues);
  const keys = issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]] : issue.path;
  const line = lineAt(offsetOf(document, keys));
  if (issue.code !== 'unrecognized_keys') {
    throw badLine(
      file,
      line,
      `${keys.join('.') || 'the file'}: ${issue.message}`,
      'Correct the value; docs/reference/settings.md lists them.',
    );
  }
  throw badLine(file, line, `unknown key ${keys.join('.')}`, suggestionFor(issue.keys[0], issue.path));
}

/** Where messages stand whose letters depend on a guess at the code page. Subversion would keep a wrong one for good. */
function guessedMessagesIn(document: Document, text: string, file: string): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Pair(_key, { key, value }) {
      if (!isScalar(key) || key.value !== 'messages' || !isNode(value)) return;
      const [start, end] = value.range!;
      if (readSavedFile(file, 'settings file', 'koi8-r').slice(start, end) !== text.slice(start, end)) offset ??= start;
    },
  });
  return offset;
}

/** The first issue. Where a value may have several forms, it is that of the form that the value has. */
function plainest([issue]: z.core.$ZodIssue[]): z.core.$ZodIssue {
  if (issue.code !== 'invalid_union' || issue.errors.length === 0) return issue;
  const forms = issue.errors.map(plainest);
  const inner = forms.find(({ code, path }) => code !== 'invalid_type' || path.length > 0) ?? forms[0];
  return { ...inner, path: [...issue.path, ...inner.path] };
}

export function writeSettings(file: string, settings: Settings): void {
  writeDurably(
    file,
    `# The settings of this clone. See docs/reference/settings.md in revbridge.\n${stringify(withoutGaps(settings))}${LAST_LINE}\n`,
  );
}

/** Holds settings from the command line to the rules for a file, which they are going to be written to. */
export function checked(settings: Settings): Settings {
  const result = bridgeSchema.safeParse(settings, IN_ENGLISH);
  if (result.success) return result.data;
  const { path: keys, message } = plainest(result.error.issues);
  throw new BridgeError('usage', `${keys.join('.')}: ${message}.`, 'Correct the option.');
}

/** Changes the values that `settings` gives in a file, and keeps its comments. */
export function amendSettings(file: string, settings: Settings): void {
  const document = parseDocument(readSavedFile(file, 'settings file'));
  const before = document.toString();
  for (const [section, given] of Object.entries(withoutGaps(settings))) {
    if (typeof given !== 'object') document.set(section, given);
    else for (const [key, value] of Object.entries(given)) document.setIn([section, key], value);
  }
  if (document.toString() !== before) writeDurably(file, document.toString());
}

/** Settings in which whatever `over` gives takes the place of what `under` does. */
export function overlay(under: Settings, over: Settings): Settings {
  const merged: Record<string, unknown> = withoutGaps(under);
  for (const [key, value] of Object.entries(withoutGaps(over))) {
    merged[key] = typeof value === 'object' && !Array.isArray(value) ? { ...(merged[key] as object), ...value } : value;
  }
  return merged;
}

/** Leaves out keys that are undefined, and sections that are empty. */
export function withoutGaps<T extends Settings | SharedSettings>(settings: T): T {
  const isEmpty = (value: unknown): boolean => JSON.stringify(value) === '{}';
  return JSON.parse(
    JSON.stringify(settings, (key, value: unknown) => (key && isEmpty(value) ? undefined : value)),
  ) as T;
}

/** A key with nothing behind it, as commenting out leaves it, counts as absent. */
function valuesOf(document: Document, file: string): unknown {
  try {
    return document.toJS({ reviver: (_key, value) => value ?? undefined }) ?? {};
  } catch (error) {
    throw new BridgeError('settings', `${file}: ${messageOf(error)}.`, 'Correct the file.');
  }
}

function offsetOf(document: Document, keys: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const key of keys) {
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
      : undefined;
    node = isSeq(node) ? node.items[Number(key)] : pair?.value;
    const marker = pair?.key ?? node;
    offset = (isNode(marker) ? marker.range?.[0] : undefined) ?? offset;
  }
  return offset;
}

function suggestionFor(key: string, parents: PropertyKey[]): string {
  if (key === 'password') return 'Passwords do not belong in settings: use svn.passwordFile or REVBRIDGE_PASSWORD.';
  if (parents[0] === 'bridges') parents = parents.slice(2);
  const paths = keyPaths(fileSchema, []);
  const elsewhere = paths.find((keys) => keys.at(-1) === key);
  const siblings = paths.filter(
    (keys) => keys.slice(0, -1).join('.') === parents.filter((p) => typeof p === 'string').join('.'),
  );
  const nearest = closest(
    key,
    siblings.map((keys) => keys.at(-1)!),
  );
  return `Did you mean ${(elsewhere ?? [...parents, nearest]).join('.')}?`;
}

function keyPaths(schema: unknown, prefix: string[]): string[][] {
  const inner = schema instanceof z.ZodMiniOptional ? schema.def.innerType : schema;
  if (!(inner instanceof z.ZodMiniObject)) return [];
  return Object.entries(inner.shape).flatMap(([key, value]) => [
    [...prefix, key],
    ...keyPaths(value, [...prefix, key]),
  ]);
}

/** A remote is a URL, `host:path`, or else a directory. */
export function resolveRemote(remote: string, directory: string): string {
  return /^[^/\\]{2,}:/.test(remote) ? remote : path.resolve(directory, remote);
}

export function resolvePaths(settings: Settings, directory: string): Settings {
  const resolve = (file: string | undefined): string | undefined => file && path.resolve(directory, file);
  // A program without a slash is looked for on PATH.
  const program = (words: string[] | undefined): string[] | undefined =>
    words?.with(0, /[\\/]/.test(words[0]) ? resolve(words[0])! : words[0]);
  const { svn, tls, target, authors, filter, conflicts, notify, listen, gate } = settings;
  const url = svn?.url && !looksLikeUrl(svn.url) ? pathToFileURL(resolve(svn.url)!).href : svn?.url;
  return {
    ...settings,
    svn: {
      ...svn,
      url,
      passwordFile: resolve(svn?.passwordFile),
      configDir: resolve(svn?.configDir),
      branchmap: resolve(svn?.branchmap),
      seed: svn?.seed && resolveRemote(svn.seed, directory),
      passwordCommand: program(svn?.passwordCommand),
    },
    filter: { ...filter, filemap: resolve(filter?.filemap) },
    conflicts: { ...conflicts, report: resolve(conflicts?.report) },
    notify: { ...notify, command: program(notify?.command) },
    listen: { ...listen, secretFile: resolve(listen?.secretFile) },
    gate: { ...gate, passwordCommand: program(gate?.passwordCommand) },
    tls: {
      ...tls,
      caFile: resolve(tls?.caFile),
      clientCertificate: resolve(tls?.clientCertificate),
      clientKey: resolve(tls?.clientKey),
    },
    target: {
      ...target,
      path: resolve(target?.path),
      remote: target?.remote && resolveRemote(target.remote, directory),
    },
    authors: { ...authors, file: resolve(authors?.file), program: program(authors?.program) },
  };
}
