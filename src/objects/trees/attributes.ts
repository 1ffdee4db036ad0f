// Git's attribute files. They are read from trees, since a mirror has no checkout.
import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { MEMORY_LIMIT, readAll } from '../../base/content/content.js';
import { ancestorsOf, joinPath, nameOf, relativeTo } from '../../base/paths.js';
import { wildcard } from '../../base/text/wildcard.js';
import { asFile, nodeAt, type DirNode, type TreeNode } from './tree.js';

export const ATTRIBUTES_FILE = '.gitattributes';

/** Set, unset, a value, or null for `!name`. */
export type AttributeValue = boolean | Bytes | null;
type Assignment = [name: Bytes, value: AttributeValue];
type Macros = ReadonlyMap<Bytes, Assignment[]>;

/** What the attribute files say of one path. */
export type Attributes = ReadonlyMap<Bytes, AttributeValue>;

export interface AttributeRule {
  pattern: Bytes;
  assignments: Assignment[];
}

export interface AttributeFile {
  rules: AttributeRule[];
  macros: Macros;
}

const MACRO = '[attr]';
const LONGEST_LINE = 2047;
const ESCAPES: Partial<Record<string, string>> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const CLASSES: Partial<Record<string, string>> = {
  alnum: '0-9A-Za-z',
  alpha: 'A-Za-z',
  blank: ' \t',
  cntrl: '\0-\x1f\x7f',
  digit: '0-9',
  graph: '"-~!-!',
  lower: 'a-z',
  print: ' -~',
  punct: ':-@!-/[-`{-~',
  space: ' \t\n\r',
  upper: 'A-Z',
  xdigit: '0-9A-Fa-f',
};

/** The text of an attribute file. Git follows no link to one. */
export function attributesText(node: TreeNode | undefined): Bytes {
  const file = asFile(node);
  const content = file?.mode === 'file' || file?.mode === 'executable' ? file.content() : undefined;
  return content && content.size <= MEMORY_LIMIT ? fromBuffer(readAll(content)) : '';
}

/** The lines that Git takes. Macros count only in the file at the root. */
export function parseAttributes(text: Bytes): AttributeFile {
  const rules: AttributeRule[] = [];
  const macros = new Map<Bytes, Assignment[]>([['binary', [['text', false]]]]);
  for (const line of text.replace(/^\xef\xbb\xbf/, '').split('\n')) {
    const match = /^[ \t\r]*(?:"((?:\\.|[^"\\])*)"|([^# \t\r][^ \t\r]*))(.*)$/s.exec(line);
    if (!match || line.length > LONGEST_LINE) continue;
    const pattern = match[2] ?? unquote(match[1]);
    const assignments = (match[3].match(/[^ \t\r]+/g) ?? []).map(assignmentOf);
    if (pattern.startsWith('!') || assignments.some(([name]) => !/^[\w.][\w.-]*$/.test(name))) continue;
    if (pattern.startsWith(MACRO)) macros.set(pattern.slice(MACRO.length), assignments);
    else rules.push({ pattern, assignments });
  }
  return { rules, macros };
}

/** Adds what a rule says of the attributes that nothing of a higher rank has decided. */
export function decide(
  assignments: Assignment[],
  macros: Macros,
  decided = new Map<Bytes, AttributeValue>(),
): Map<Bytes, AttributeValue> {
  for (const [name, value] of assignments.toReversed()) {
    if (decided.has(name)) continue;
    decided.set(name, value);
    if (value === true) decide(macros.get(name) ?? [], macros, decided);
  }
  return decided;
}

/** Whether a value of `text`, or of the older `crlf`, has a file's line endings converted. */
export function conversionBy(value: AttributeValue | undefined): 'always' | 'auto' | 'never' | undefined {
  if (value === true || value === 'input') return 'always';
  if (value === false) return 'never';
  return value === 'auto' ? 'auto' : undefined;
}

/** A pattern that ends in a slash matches only directories. */
export function attributesIn(root: DirNode, { ofDirectories = false } = {}): (path: Bytes) => Attributes {
  const files = new Map<Bytes, AttributeFile>();
  const read = (dir: Bytes): AttributeFile => {
    const file = parseAttributes(attributesText(nodeAt(root, joinPath(dir, ATTRIBUTES_FILE))));
    if (ofDirectories) for (const rule of file.rules) rule.pattern = rule.pattern.replace(/\/$/, '');
    return file;
  };
  const fileIn = (dir: Bytes): AttributeFile => files.get(dir) ?? files.set(dir, read(dir)).get(dir)!;
  return (path) => attributesAt(path, fileIn);
}

/** The line ending that attributes have Git check a file out with, if they name one. */
export function endingAskedBy(attributes: Attributes): 'crlf' | 'lf' | undefined {
  const conversion = conversionBy(attributes.get('text')) ?? conversionBy(attributes.get('crlf'));
  const ending = attributes.get('eol');
  return conversion === 'never' ? undefined : (['crlf', 'lf'] as const).find((each) => each === ending);
}

/** What the attribute files of the directories above a path say of it. */
export function attributesAt(
  path: Bytes,
  fileIn: (dir: Bytes) => AttributeFile | undefined,
): Map<Bytes, AttributeValue> {
  const decided = new Map<Bytes, AttributeValue>();
  const { macros } = fileIn('') ?? parseAttributes('');
  for (const dir of ['', ...ancestorsOf(path)].reverse())
    for (const { pattern, assignments } of fileIn(dir)?.rules.toReversed() ?? [])
      if (matches(pattern, relativeTo(path, dir))) decide(assignments, macros, decided);
  return decided;
}

/** `path` is from the directory of the attribute file. */
export function matches(pattern: Bytes, path: Bytes): boolean {
  const plain = pattern.replace(/\[:(\w+):\]/g, (whole, name: string) => CLASSES[name] ?? whole);
  if (!pattern.includes('/')) return wildcard(plain)(nameOf(path));
  const names = path.split('/');
  const steps = plain.replace(/^\//, '').split('/');
  // How many names the steps so far can have used up, fewest first.
  let counts = [0];
  for (const [index, step] of steps.entries()) {
    if (counts.length === 0) return false;
    if (!/^\*\*+$/.test(step))
      counts = counts.filter((count) => count < names.length && wildcard(step)(names[count])).map((count) => count + 1);
    else if (index === steps.length - 1) return counts[0] < names.length;
    else counts = [...names.keys()].slice(counts[0]);
  }
  return counts.includes(names.length);
}

function assignmentOf(word: Bytes): Assignment {
  const [, sign, name, value] = /^([-!]?)([^=]*)(?:=(.*))?$/s.exec(word)!;
  return [name, sign === '!' ? null : sign === '' && (value ?? true)];
}

function unquote(text: Bytes): Bytes {
  return text.replace(/\\([0-3][0-7]{2}|.)/gs, (_whole, code: string) =>
    code.length > 1 ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code),
  );
}

/** A pattern as an attribute file has it. */
export function quotePattern(pattern: Bytes): Bytes {
  if (!/^["#]|^$|[\0- ]/.test(pattern)) return pattern;
  return `"${pattern.replace(/["\\\0-\x1f]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`)}"`;
}
