// Merges two edits of a text, line by line and byte for byte.
import { fromBuffer, toBuffer, type Bytes } from '../base/bytes.js';
import { looksBinary, MEMORY_LIMIT, readAll, type Content } from '../base/content/content.js';
import { editsBetween, lineByLine, type Edit } from './line-edits.js';
import type { Sides } from './sides.js';

/** A stretch of the base in which edits overlap or touch. */
interface Region {
  start: number;
  end: number;
  svn: Edit[];
  local: Edit[];
}

/** The lines to take for a region that the two sides changed differently. */
type Settle = (base: Bytes[], region: Region) => Bytes[];

/** Undefined if the edits overlap or touch without being the same, or if the versions cannot be merged by line. */
export function mergeText(sides: Sides<Content>): Buffer | undefined {
  const merged = settleText(sides, 'local');
  return merged?.isClean ? merged.text : undefined;
}

export interface MergedText {
  text: Buffer;
  /** Whether no edit overlapped or touched another. */
  isClean: boolean;
}

/** Takes every edit of the winner, and those of the other side that leave the winner's lines alone. */
export function settleText(sides: Sides<Content>, winner: 'svn' | 'local'): MergedText | undefined {
  return merge(sides, (base, region) => {
    const finely = (side: 'svn' | 'local'): Edit[] => region[side].flatMap((edit) => lineByLine(base, edit));
    const won = finely(winner);
    const spared = finely(winner === 'svn' ? 'local' : 'svn').filter(
      (edit) => !won.some((other) => overlap(edit, other)),
    );
    const edits = [...won, ...spared].sort((a, b) => a.start - b.start || a.end - b.end);
    return applied(
      base,
      region,
      edits.filter((edit, at) => !isRepeated(edit, edits[at - 1], edits[at + 1])),
    );
  });
}

/** Takes the edits of both sides, but for those that change the same lines differently. */
export function commonText(sides: Sides<Content>): Buffer | undefined {
  return merge(sides, (base, region) => {
    const [svn, local] = [region.svn, region.local].map((edits) => edits.flatMap((edit) => lineByLine(base, edit)));
    const isAlike = (a: Edit, b: Edit): boolean =>
      a.start === b.start && a.end === b.end && a.lines.join('') === b.lines.join('');
    const edits = [
      ...svn.filter((edit) => local.every((other) => !overlap(edit, other) || isAlike(edit, other))),
      ...local.filter((edit) => svn.every((other) => !overlap(edit, other))),
    ];
    return applied(
      base,
      region,
      edits.sort((a, b) => a.start - b.start || a.end - b.end),
    );
  })?.text;
}

/** Puts conflict markers round each region that the two sides changed differently. */
export function markText(sides: Sides<Content>, labels: Sides<string>): MergedText | undefined {
  return merge(sides, (base, region) => [
    `<<<<<<< ${labels.local}`,
    ...applied(base, region, region.local),
    `||||||| ${labels.base}`,
    ...applied(base, region, []),
    '=======',
    ...applied(base, region, region.svn),
    `>>>>>>> ${labels.svn}${endingOf(base)}`,
  ]);
}

/** Undefined if a version is binary or too large. */
function merge(sides: Sides<Content>, settle: Settle): MergedText | undefined {
  const contents = [sides.base, sides.svn, sides.local];
  if (contents.some((content) => content.size > MEMORY_LIMIT || looksBinary(content))) return undefined;
  const [base, svn, local] = contents.map(
    (content): Bytes[] => fromBuffer(readAll(content)).match(/[^\n]*\n|[^\n]+/g) ?? [],
  );
  const svnEdits = editsBetween(base, svn);
  const localEdits = editsBetween(base, local);
  if (!svnEdits || !localEdits) return undefined;
  let isClean = true;
  const edits = regionsOf(svnEdits, localEdits).map((region): Edit => {
    const theirs = applied(base, region, region.svn);
    const ours = applied(base, region, region.local);
    if (region.local.length === 0) return { ...region, lines: theirs };
    if (region.svn.length === 0 || theirs.join('') === ours.join('')) return { ...region, lines: ours };
    isClean = false;
    return { ...region, lines: settle(base, region) };
  });
  const lines = applied(base, { start: 0, end: base.length }, edits);
  // A line that was the last of its version may now have others behind it.
  const ended = lines.map((line, at) =>
    line.endsWith('\n') || at === lines.length - 1 ? line : line + endingOf(base),
  );
  return { text: toBuffer(ended.join('')), isClean };
}

function regionsOf(svn: Edit[], local: Edit[]): Region[] {
  const fromSvn = new Set(svn);
  const regions: Region[] = [];
  for (const edit of [...svn, ...local].sort((a, b) => a.start - b.start)) {
    if (edit.start > (regions.at(-1)?.end ?? -1))
      regions.push({ start: edit.start, end: edit.end, svn: [], local: [] });
    const region = regions.at(-1)!;
    region.end = Math.max(region.end, edit.end);
    region[fromSvn.has(edit) ? 'svn' : 'local'].push(edit);
  }
  return regions;
}

/** A stretch of the base with edits, which are in order, made to it. */
function applied(base: Bytes[], { start, end }: Pick<Region, 'start' | 'end'>, edits: Edit[]): Bytes[] {
  const pieces = edits.flatMap((edit, at) => [base.slice(edits[at - 1]?.end ?? start, edit.start), edit.lines]);
  return [...pieces.flat(), ...base.slice(edits.at(-1)?.end ?? start, end)];
}

/** Whether two edits change the same line, or add lines at the same place. */
function overlap(a: Edit, b: Edit): boolean {
  return (a.start < b.end && b.start < a.end) || (a.start === b.start && a.end === b.end);
}

/** Whether an edit only adds what the edit next to it adds as well. */
function isRepeated({ start, end, lines }: Edit, before?: Edit, after?: Edit): boolean {
  const isSameText = (other: Bytes[]): boolean => other.join('') === lines.join('');
  return (
    start === end &&
    ((before?.end === start && isSameText(before.lines.slice(-lines.length))) ||
      (after?.start === end && isSameText(after.lines.slice(0, lines.length))))
  );
}

function endingOf(lines: Bytes[]): Bytes {
  return lines.at(0)?.endsWith('\r\n') ? '\r\n' : '\n';
}
