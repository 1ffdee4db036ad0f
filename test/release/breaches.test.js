// Each check of the interface fails for a loss or a change of type, and passes for an addition.
import fs from 'node:fs';
import { fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { breaches } from './interface/compare.js';
import { describeExports } from './interface/exports.js';
import { noteCommand } from './interface/flags.js';
import { noteRun } from './interface/json.js';
import { formatRecord, parseRecord } from './interface/record.js';
import { describeSettings } from './interface/settings.js';
import { describeTypes } from './interface/types.js';

/** The earlier record goes through its written form, as a release's does. */
const between = (released, today) => breaches(parseRecord(formatRecord(released)), today);

function moduleWith(text, extension) {
  const file = fresh('module') + extension;
  fs.writeFileSync(file, text);
  return file;
}

test('exports', async (t) => {
  const describe = (text) => describeExports(moduleWith(text, '.mjs'));
  const released = await describe('export function a() {} export function b() {}');
  t.deepEqual(between(released, await describe('export function a() {} export class b {} export const c = 1;')), []);
  t.deepEqual(between(released, await describe('export const a = 1;')), ['a was function, and is number', 'b is gone']);
});

test('types', (t) => {
  const describe = (text) => describeTypes(moduleWith(text, '.d.mts'));
  const released = describe(`
    export interface Options { keep: 'a' | 'b'; all?: string; onEvent?: (event: { at: number }) => void }
    export function run(path: string, options: Options): Promise<{ count: number; names: string[]; code: 'x' | 'y' }>;
    export class Client { close(): void }`);
  const grown = describe(`
    export interface Options { keep?: 'a' | 'b' | 'c'; all?: string; onEvent?: (event: Event) => void; more?: 1 }
    interface Event { at: number; more: string }
    interface RunOptions extends Options { own?: string }
    interface Result { count: number; names: string[]; code: 'x' | 'y' | 'z'; more: string }
    export function run(path: string | { url: string }, options?: RunOptions, more?: number): Promise<Result>;
    export class Client { private hidden; close(): number; open(path: string): void }`);
  const broken = describe(`
    interface Options { keep: 'a'; all: string; onEvent?: (event: { at: string }) => void; more: 1 }
    export function run(path: string, options: Options, more: number): Promise<{ count?: number; names: number[]; code: 'x' }>;
    export class Client { private close }
    export {};`);
  t.deepEqual(between(released, grown), []);
  const found = between(released, broken);
  t.true(found.includes('type Options is gone'));
  t.deepEqual(
    found.filter((breach) => !breach.startsWith('type ')),
    [
      'Client().close is gone',
      'Client().close() is gone',
      'run(2).all was optional | string | undefined, and is string',
      'run(2).keep was "a" | "b", and is "a"',
      'run(2).onEvent(1).at was number, and is string',
      'run()<1>.code was "x" | "y", and is "x"',
      'run()<1>.count was number, and is number | optional | undefined',
      'run()<1>.names<1> was string, and is number',
      'run(2).more is new and mandatory',
      'run(3) is new and mandatory',
    ],
  );
});

test('flags', (t) => {
  const describe = (usage, ...flags) => {
    const record = new Map();
    noteCommand(record, 'go', `Usage: revbridge go [options] ${usage}\n\nOptions:\n  ${flags.join('\n  ')}\n`);
    return record;
  };
  const kinds = (choices) => `--kind <kind>  which (choices:\n               ${choices})`;
  const released = describe('<from> [to]', '-n, --dry-run', '--all', '--url <url>', kinds('"a", "b"'));
  const grown = describe(
    '[from] [to...]',
    '-n, --dry-run',
    '-a, --all',
    '--url [url]',
    kinds('"a", "b", "c"'),
    '--new',
  );
  t.deepEqual(between(released, grown), []);
  t.deepEqual(between(released, describe('<from> <to> <more>', '--dry-run', '--all <what>', kinds('"a"'))), [
    'go(2) was optional | string, and is string',
    'go -n is gone',
    'go --all was no value, and is string',
    'go --url is gone',
    'go --kind was "a" | "b", and is "a"',
    'go(3) is new and mandatory',
  ]);
});

test('settings', (t) => {
  const $defs = { text: { type: 'string' } };
  const text = { $ref: '#/$defs/text' };
  const describe = (properties, required) => describeSettings({ type: 'object', properties, required, $defs });
  const released = describe({ url: text, retries: { type: 'integer' }, vcs: { enum: ['git', 'hg'] } });
  const urls = { anyOf: [text, { type: 'array', items: text }] };
  t.deepEqual(between(released, describe({ url: urls, retries: { type: 'number' }, vcs: text, more: text })), []);
  t.deepEqual(between(released, describe({ retries: text, vcs: { const: 'git' }, more: text }, ['more'])), [
    'settings.url is gone',
    'settings.retries was integer | optional, and is optional | string',
    'settings.vcs was "git" | "hg" | optional, and is "git" | optional',
    'settings.more is new and mandatory',
  ]);
});

test('JSON and exit codes', (t) => {
  const describe = (status, document) => {
    const record = new Map();
    noteRun(record, 'go', status, [document]);
    return record;
  };
  const released = describe(3, { pulled: 1, sent: [{ revision: 2 }], code: 'locked' });
  t.deepEqual(between(released, describe(3, { pulled: 5, sent: [{ revision: 7, more: '' }], code: 'locked' })), []);
  t.deepEqual(between(released, describe(1, { sent: [{ revision: 'r2' }], code: 'busy' })), [
    'go, exit code was 3, and is 1',
    'go.pulled is gone',
    'go.sent<1>.revision was number, and is string',
    'go.code was "locked", and is "busy"',
  ]);
});
