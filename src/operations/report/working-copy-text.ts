import { joinPath } from '../../base/paths.js';
import { humanDate } from '../../base/text/time-zone.js';
import { subjectOf } from '../../clone/settings/template.js';
import { secondsOf } from '../../clone/translate/stamp.js';
import type { BlamedLine } from '../working-copy/blame.js';
import type { PathReport } from '../working-copy/changed-paths.js';
import type { Info } from '../working-copy/info.js';
import type { FileLock } from '../working-copy/locks.js';
import type { RevisionReport } from '../working-copy/log.js';
import type { Property } from '../working-copy/properties.js';
import { printable, printableLines } from './text.js';

// In the forms that `svn` has, so that eyes and scripts which know those can read these.

const RULE = '-'.repeat(72);

const dateText = (date: string): string => (date ? humanDate(secondsOf(date) ?? 0) : '(no date)');

export function lockText({ path, owner, created, comment, isHeld }: FileLock): string {
  const whose = `${owner}${isHeld ? ' in this clone' : ''}`;
  return printable(
    `${path} is locked by ${whose}, since ${dateText(created).slice(0, 16)}${comment ? `: ${comment}` : ''}`,
  );
}

export function infoText(info: Info): string {
  const { lock } = info;
  const fields = {
    Path: info.path || '.',
    URL: info.url,
    'Relative URL': info.relativeUrl,
    'Repository Root': info.root,
    'Repository UUID': info.uuid,
    Revision: info.revision,
    'Node Kind': info.kind,
    'Last Changed Author': info.lastChangedAuthor || null,
    'Last Changed Rev': info.lastChangedRevision,
    'Last Changed Date': dateText(info.lastChangedDate),
    Commit: info.commit,
    ...(lock && {
      'Lock Token': lock.token,
      'Lock Owner': lock.owner,
      'Lock Created': dateText(lock.created),
      'Lock Comment': lock.comment,
    }),
  };
  return Object.entries(fields)
    .flatMap(([label, value]) => (value === null ? [] : printable(`${label}: ${value}`)))
    .join('\n');
}

export function loggedText({ revision, path, commit, author, date, message, changes, diff }: RevisionReport): string {
  return [
    RULE,
    printable(`r${revision} | ${author || '(no author)'} | ${dateText(date)} | ${commit.slice(0, 10)}`),
    ...(changes?.length ? ['Changed paths:'] : []),
    ...(changes ?? []).map(({ action, path: inner, from }) => {
      const source = from ? ` (from ${from.path}:${from.revision})` : '';
      return printable(`   ${action[0].toUpperCase()} /${joinPath(path.slice(1), inner)}${source}`);
    }),
    '',
    printableLines(message),
    ...(diff ? ['', printableLines(diff)] : []),
    ...(diff === undefined ? [] : (changes ?? []).flatMap(propertyChangesText)),
  ].join('\n');
}

function propertyChangesText({ path, properties }: PathReport): string[] {
  if (!properties) return [];
  const linesOf = (value: string | null): string[] => value?.replace(/\n$/, '').split('\n') ?? [];
  const only = (sign: string, lines: string[], others: Set<string>): string[] =>
    lines.filter((line) => !others.has(line)).map((line) => printable(sign + line));
  return [
    '',
    printable(`Property changes on: ${path || '.'}`),
    ...properties.flatMap(({ name, before, after }) => [
      printable(`${before === null ? 'Added' : after === null ? 'Deleted' : 'Modified'}: ${name}`),
      ...only('-', linesOf(before), new Set(linesOf(after))),
      ...only('+', linesOf(after), new Set(linesOf(before))),
    ]),
  ];
}

export function onelineText({ revision, message }: RevisionReport): string {
  return printable(`r${revision} | ${subjectOf(message)}`);
}

export function blamedText({ revision, orEarlier, author, text }: BlamedLine): string {
  const number = `${orEarlier ? '^' : ''}${revision ?? '-'}`;
  return `${number.padStart(6)} ${printable(author.slice(0, 10)).padStart(10)} ${printableLines(text)}`;
}

export function propertiesText(properties: Property[], { verbose }: { verbose?: boolean }): string {
  const lines = properties.flatMap(({ path, name, value }, index) => [
    ...(path === properties[index - 1]?.path
      ? []
      : [path === null ? 'Properties on the revision:' : printable(`Properties on '${path || '.'}':`)]),
    printable(`  ${name}`),
    ...(verbose ? [printableLines(value.replace(/\n$/, '')).replace(/^/gm, '    ')] : []),
  ]);
  return lines.join('\n') || 'No properties.';
}
