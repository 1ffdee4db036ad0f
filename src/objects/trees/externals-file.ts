// The tracked file that holds all svn:externals of a branch: "[dir]", then each line of the value behind one space.
import { compareBytes, fromBuffer, fromText, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { readAll } from '../../base/content/content.js';
import { splitPath } from '../../base/paths.js';
import {
  decodeSavedFile,
  decodeText,
  DEFAULT_ENCODING,
  wideEncodingOf,
  withoutUtf8Mark,
} from '../../base/text/encodings.js';
import { Refusal } from '../../base/waiting/refusal.js';
import { fileOf, type FileNode, type TreeNode } from './tree.js';

/** Property values by directory; the branch root is "". */
export type Externals = Map<Bytes, Bytes>;

const LARGEST_FILE = 16 * 1024 * 1024;

export function formatExternals(externals: Externals): Buffer {
  const sections = [...externals].sort(([a], [b]) => compareBytes(a, b));
  const lines = sections.flatMap(([dir, value]) => [`[${dir || '.'}]`, ...linesOf(value).map((line) => ` ${line}`)]);
  return toBuffer(lines.map((line) => `${line}\n`).join(''));
}

/** The file for a set of externals; none if there are none. */
export function externalsFileOf(externals: Externals): FileNode | undefined {
  return externals.size > 0 ? fileOf(formatExternals(externals)) : undefined;
}

/** Reads the file however an editor saved it. Values come out as Subversion wants them: UTF-8, lines ended by LF. */
export function readExternals(node: TreeNode | undefined, name: Bytes): Externals {
  const externals: Externals = new Map();
  if (!node) return externals;
  if (
    node.kind !== 'file' ||
    node.mode === 'symlink' ||
    node.mode === 'submodule' ||
    node.content().size > LARGEST_FILE
  ) {
    throw unreadable(name, 'it must be a plain file of at most 16 MiB');
  }
  let dir: Bytes | undefined;
  for (const [index, line] of savedLines(readAll(node.content())).entries()) {
    const where = `${name}:${index + 1}`;
    if (line.startsWith('[')) {
      dir = directoryIn(line, where);
    } else if (line.includes('\0')) {
      throw unreadable(where, 'the line contains a NUL byte');
    } else if (dir !== undefined && line !== '') {
      externals.set(dir, `${externals.get(dir) ?? ''}${line.replace(/^[ \t]/, '')}\n`);
    } else if (!/^[ \t]*(#|$)/.test(line)) {
      throw unreadable(where, 'a definition comes before any [directory] line');
    }
  }
  return externals;
}

function linesOf(value: Bytes): Bytes[] {
  return value.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/);
}

function savedLines(data: Buffer): Bytes[] {
  if (wideEncodingOf(data)) return linesOf(fromText(decodeSavedFile(data)));
  // Line by line, because the file may join values that were set years apart in different encodings.
  const lines = linesOf(fromBuffer(withoutUtf8Mark(data)).replace(/\x1a[\r\n]*$/, ''));
  return lines.map((line) => fromText(decodeText(toBuffer(line), DEFAULT_ENCODING)));
}

function directoryIn(line: Bytes, where: string): Bytes {
  const path = /^\[(.+)\][ \t]*$/s.exec(line)?.[1];
  if (path === undefined) throw unreadable(where, 'a [directory] line is not closed');
  const names = splitPath(path).filter((name) => name !== '.');
  if (names.includes('..')) throw unreadable(where, `[${toText(path)}] is outside the branch`);
  return names.join('/');
}

function unreadable(where: string, problem: string): Refusal {
  return new Refusal({ code: 'bad-externals', problem: `${where}: ${problem}` });
}
