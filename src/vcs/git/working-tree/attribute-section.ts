// Git takes a file with CRLF in its blob for modified wherever an attribute says that it is text, but not under
// `text=auto`. These lines, for `info/attributes`, outrank the tracked ones and put that in their place.
import type { Bytes } from '../../../base/bytes.js';
import { escapeGlob } from '../../../base/text/wildcard.js';
import {
  type Attributes,
  conversionBy,
  decide,
  parseAttributes,
  quotePattern,
} from '../../../objects/trees/attributes.js';

/** The texts of a tree's attribute files by directory, each after those above it. */
export type AttributeTexts = [Bytes, Bytes][];

export interface Override {
  /** From the root, as it is written in the file. */
  pattern: Bytes;
  setting: 'text=auto' | '-text' | '!text';
  /** Whether the tracked rule converts whatever the blob holds. The others only keep their rank over such rules. */
  isNeeded: boolean;
}

export function overridesFor(texts: AttributeTexts): Override[] {
  const rules = rulesIn(texts);
  const hasEol = ({ said }: (typeof rules)[number]): boolean => said.get('eol') === 'lf' || said.get('eol') === 'crlf';
  // Wherever they stand, `text` outranks `crlf`, and that outranks the conversion that `eol` implies.
  const implied = rules.filter((rule) => hasEol(rule) && !conversionBy(rule.said.get('text')));
  const stated = ['crlf', 'text'].flatMap((name) =>
    rules
      .filter(({ said }) => said.has(name))
      .map((rule) =>
        overrideOf(rule.pattern, conversionBy(rule.said.get(name)) ?? (hasEol(rule) ? 'always' : undefined)),
      ),
  );
  return [...implied.map(({ pattern }) => overrideOf(pattern, 'always')), ...stated];
}

function overrideOf(pattern: Bytes, conversion: ReturnType<typeof conversionBy>): Override {
  const setting = conversion === undefined ? '!text' : conversion === 'never' ? '-text' : 'text=auto';
  return { pattern, setting, isNeeded: conversion === 'always' };
}

function fromRoot(dir: Bytes, pattern: Bytes): Bytes {
  if (dir === '') return pattern;
  return `/${escapeGlob(dir)}/${pattern.includes('/') ? pattern.replace(/^\//, '') : `**/${pattern}`}`;
}

/** Subversion must get the bytes that are on the disk, and a checkout must have Subversion's. */
export const NO_CONVERSIONS = '* !ident !working-tree-encoding';

/** Turns off the filters that pass a test. The lines for the others only keep their rank. */
export function filterOverrides(texts: AttributeTexts, isUnwanted: (filter: Bytes) => boolean): Bytes[] {
  const rules = rulesIn(texts)
    .filter(({ said }) => said.has('filter'))
    .map(({ pattern, said }) => {
      const filter = said.get('filter');
      return { pattern, filter: typeof filter === 'string' ? filter : undefined };
    });
  const first = rules.findIndex(({ filter }) => filter !== undefined && isUnwanted(filter));
  return (first < 0 ? [] : rules.slice(first)).map(
    ({ pattern, filter }) =>
      `${pattern} ${filter === undefined || isUnwanted(filter) ? '!filter' : `filter=${filter}`}`,
  );
}

function rulesIn(texts: AttributeTexts): { pattern: Bytes; said: Attributes }[] {
  const { macros } = parseAttributes(new Map(texts).get('') ?? '');
  return texts.flatMap(([dir, text]) =>
    parseAttributes(text).rules.map(({ pattern, assignments }) => ({
      pattern: quotePattern(fromRoot(dir, pattern)),
      said: decide(assignments, macros),
    })),
  );
}
