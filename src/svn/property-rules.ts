import { type Bytes, fromText, toBuffer, toText } from '../base/bytes.js';
import { BridgeError } from '../base/errors.js';
import { decodeSavedFile } from '../base/text/encodings.js';
import { isRegularProp } from './editor.js';
import { assertPropName } from './errors.js';
import { problemWithExternals } from './externals.js';
import { formatMergeinfo, parseMergeinfo } from './mergeinfo.js';
import type { NodeKind } from './session.js';

// What the Subversion client makes of a property before it sets it. The server checks almost none of this.

const FLAGS = ['svn:executable', 'svn:needs-lock'];
const OF_FILES = [...FLAGS, 'svn:eol-style', 'svn:keywords', 'svn:mime-type'];
const OF_DIRECTORIES = ['svn:ignore', 'svn:global-ignores', 'svn:auto-props', 'svn:externals'];
const OF_NODES = [
  ...OF_FILES,
  ...OF_DIRECTORIES,
  'svn:mergeinfo',
  'svn:text-time',
  'svn:owner',
  'svn:group',
  'svn:unix-mode',
];
const OF_REVISIONS =
  /^svn:(log|author|date|autoversioned|original-date|sync-(lock|from-url|from-uuid|last-merged-rev|currently-copying))$/;
const MERGEINFO_LINE = /^\/?.+:[1-9]\d*(-\d+)?\*?(,[1-9]\d*(-\d+)?\*?)*$/;

/** Throws for a name that a file or directory cannot have, or without `force` should not. */
export function assertNodeProperty(name: Bytes, { force }: { force?: boolean }): void {
  assertPropName(name);
  if (OF_REVISIONS.test(name)) throw badProperty(`${name} belongs to a revision`, 'Add --revprop and -r.');
  if (!isRegularProp(name) || name === 'svn:special')
    throw badProperty(`${name} cannot be set by hand`, 'To make a link, commit one.');
  if (name.startsWith('svn:') && !OF_NODES.includes(name) && !force) throw unknownName(name);
}

export function fitsKind(name: Bytes, kind: NodeKind): boolean {
  return !(kind === 'file' ? OF_DIRECTORIES : OF_FILES).includes(name);
}

export function nodePropertyValue(name: Bytes, given: Bytes, kind: NodeKind): Bytes {
  if (!fitsKind(name, kind)) throw badProperty(`A ${kind} cannot have ${name}`, 'Check the path.');
  if (FLAGS.includes(name)) return '*';
  const text = asText(name, given);
  const problem = name === 'svn:externals' ? problemWithExternals(text) : undefined;
  if (problem) throw badProperty(`The value has ${problem}`, 'Correct that line.');
  if (OF_DIRECTORIES.includes(name)) return text.endsWith('\n') ? text : `${text}\n`;
  const value = OF_FILES.includes(name) ? text.replace(/^[ \t\n]+|[ \t\n]+$/g, '') : text;
  if (name === 'svn:eol-style' && !/^(native|LF|CRLF|CR)$/.test(value))
    throw badProperty(`"${toText(value)}" is no line ending style`, 'Give native, LF, CRLF or CR.');
  if (name === 'svn:mime-type' && !/^[!-~]*\/[!-~]*([; ][\t -~\x80-\xff]*)?$/.test(value))
    throw badProperty(`"${toText(value)}" is no MIME type`, 'Give one such as text/plain.');
  if (name !== 'svn:mergeinfo') return value;
  if (!value.split('\n').every((line) => line === '' || MERGEINFO_LINE.test(line)))
    throw badProperty('That is not valid svn:mergeinfo', 'Write lines such as /trunk:5-9,12.');
  return formatMergeinfo(parseMergeinfo(value));
}

/** Undefined deletes. */
export function revisionPropertyValue(
  name: Bytes,
  given: Bytes | undefined,
  { force }: { force?: boolean },
): Bytes | undefined {
  assertPropName(name);
  if (given === undefined) return undefined;
  if (name.startsWith('svn:') && !OF_REVISIONS.test(name) && !force) throw unknownName(name);
  if (name === 'svn:author' && /[\r\n]/.test(given) && !force)
    throw badProperty('An author cannot have a line break', 'Take it out.');
  if (name === 'svn:date' && !/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z$/.test(given))
    throw badProperty('That is no date as Subversion keeps them', 'Write it as 2024-05-01T12:00:00.000000Z.');
  return asText(name, given);
}

/** Subversion's own properties are UTF-8 with line feeds. Any other is bytes. */
function asText(name: Bytes, given: Bytes): Bytes {
  return name.startsWith('svn:') ? fromText(decodeSavedFile(toBuffer(given)).replace(/\r\n?/g, '\n')) : given;
}

function unknownName(name: Bytes): BridgeError {
  return badProperty(`Subversion has no property ${name}`, 'Check its spelling, or add --force.');
}

function badProperty(problem: string, hint: string): BridgeError {
  return new BridgeError('usage', `${problem}.`, hint);
}
