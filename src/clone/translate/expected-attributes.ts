// What the settings for attributes and Git LFS make of the files that a commit must have.
import { hash } from 'node:crypto';
import { compareBytes, toBuffer, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { joinPath, nameOf, parentOf } from '../../base/paths.js';
import type { FileMode } from '../../objects/tree-object.js';
import { ATTRIBUTES_FILE, parseAttributes } from '../../objects/trees/attributes.js';
import type { AttributeRules } from './attribute-rules.js';
import { joinShared } from './generated-lines.js';

export interface ExpectedFile {
  mode: FileMode;
  /** Of Subversion's text. */
  md5: string;
  /** Absent where Subversion has no such file. */
  props?: ReadonlyMap<Bytes, Bytes>;
  /** Subversion's text, for a file that can take generated lines. */
  text?: Bytes;
  isPointer?: boolean;
}

/** What a listing does not say of a text. It can be taken from the commit, since the checksum vouches for it. */
export interface TextFacts {
  size: number;
  isPointerText: boolean;
}

/** Marks the files that must be pointers, and adds the attribute lines. */
export function expectAttributes(
  expected: Map<Bytes, ExpectedFile>,
  rules: AttributeRules,
  factsAt: (path: Bytes) => TextFacts | undefined,
): void {
  const own = new Map(
    [...expected].flatMap(([path, { text }]) =>
      nameOf(path) === ATTRIBUTES_FILE && text ? [[parentOf(path), parseAttributes(text)] as const] : [],
    ),
  );
  const lines = new Map<Bytes, Bytes[]>([['', []], ...[...own.keys()].map((dir): [Bytes, Bytes[]] => [dir, []])]);
  for (const [path, file] of expected) {
    if (!file.props || file.mode === 'symlink') continue;
    const { size = 0, isPointerText = false } = (rules.usesLfs ? factsAt(path) : undefined) ?? {};
    const isLarge = rules.isLarge(size) && !isPointerText;
    const facts = { path, props: file.props, isLarge, isPointerText: () => isPointerText };
    file.isPointer = size > 0 && !isPointerText && rules.tracking(facts, own) !== undefined;
    const line = rules.lineFor(facts, own);
    if (line) addTo(lines, parentOf(path), line);
  }
  const folders = new Set([...expected.keys()].filter((path) => path.includes(`${ATTRIBUTES_FILE}/`)).map(parentOf));
  for (const [dir, found] of lines) {
    const path = joinPath(dir, ATTRIBUTES_FILE);
    if (!folders.has(path))
      expectLines(expected, path, [...(dir ? [] : rules.rootLines()), ...found.sort(compareBytes)]);
  }
}

/** Adds generated lines to a file, unless Subversion's cannot take any. */
export function expectLines(expected: Map<Bytes, ExpectedFile>, path: Bytes, lines: Bytes[]): void {
  const file = expected.get(path);
  const whole = file && file.text === undefined ? undefined : joinShared({ lines, own: file?.text });
  if (whole !== undefined) expected.set(path, { mode: 'file', ...file, md5: hash('md5', toBuffer(whole)) });
}
