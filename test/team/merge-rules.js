// What merging two sides must give, worked out from the identities of files and lines. No texts are compared by diff.
import { isDeepStrictEqual as same } from 'node:util';
import { identityOf, isFound, isWithin, linesOf, textOf } from './marks.js';

/** Stands among the copies of a file on which several merge bases disagree. */
const DISPUTED = 'disputed';

/** A tree as the `{ path: text }` copies of each file. What is in found/ goes by its path. */
export function byIdentity(files) {
  const tree = {};
  for (const [path, text] of Object.entries(files)) (tree[isFound(path) ? path : identityOf(text)] ??= {})[path] = text;
  return tree;
}

const identitiesIn = (...trees) => [...new Set(trees.flatMap((tree) => Object.keys(tree)))];
const pathsOf = (copies) => Object.keys(copies);
const linesIn = (copies) => Object.values(copies).flatMap(linesOf);

function mergeLines(base, svn, local) {
  const [before, theirs, ours] = [base, svn, local].map(linesOf);
  const changed = (side) => [...side.keys()].filter((index) => side[index] !== before[index]);
  const pairs = changed(theirs).flatMap((one) => changed(ours).map((other) => [one, other]));
  const touching = pairs.filter(([one, other]) => Math.abs(one - other) <= 1);
  return {
    text: textOf(ours.map((line, index) => (line === before[index] ? theirs[index] : line))),
    mustConflict: touching.some((pair) => pair.every((index) => theirs[index] !== ours[index])),
    mayConflict: touching.length > 0,
  };
}

/**
 * The outcomes that are right for one file, the best first: the copies at their paths, and the text that is lost to
 * found/. Gives undefined where the identities do not settle it, since a file is there twice or its base is disputed.
 */
function outcomesFor(base = {}, svn = {}, local = {}) {
  if (same(svn, local)) return [{ copies: svn }];
  if (DISPUTED in base) return undefined;
  if (same(base, local)) return [{ copies: svn }];
  if (same(base, svn)) return [{ copies: local }];
  if ([base, svn, local].some((copies) => pathsOf(copies).length > 1)) return undefined;
  const [[from, before], [svnPath, theirs], [localPath, ours]] = [base, svn, local].map(
    (copies) => Object.entries(copies)[0] ?? [],
  );
  if (!svnPath || !localPath) {
    const isRenamed = (svnPath ?? localPath) !== from;
    return [isRenamed ? { copies: { ...svn, ...local } } : { copies: {}, loser: theirs ?? ours }];
  }
  const apart = svnPath === localPath ? { copies: svn, loser: ours } : { copies: { ...svn, ...local } };
  if (!from || new Set([from, svnPath, localPath]).size === 3) return [apart];
  const { text, mustConflict, mayConflict } = mergeLines(before, theirs, ours);
  const copies = { [svnPath === from ? localPath : svnPath]: text };
  return [
    ...(mustConflict ? [] : [{ copies }]),
    ...(mayConflict ? [{ copies, loser: theirs }] : []),
    // A rename that came to Subversion by a merge need not be on record there. It is then a deletion and a new file.
    ...(svnPath === from ? [] : [{ copies: svn, loser: ours }]),
  ];
}

/** Two merge bases as one. */
export function mergeBases(base, one, other) {
  const merged = identitiesIn(base, one, other).map((identity) => {
    const sides = [base, one, other].map((tree) => tree[identity]);
    const isClashInFound = isFound(identity) && !sides.some((side, index) => same(side, sides[(index + 1) % 3]));
    const [best] = (isClashInFound ? undefined : outcomesFor(...sides)) ?? [];
    if (best && !best.loser) return [identity, best.copies];
    return [identity, { [DISPUTED]: textOf(sides.flatMap((side) => linesIn(side ?? {}))) }];
  });
  return Object.fromEntries(merged);
}

/** The least that holds in any case: no line is made up, and each new one is at its path or among the losers. */
function keepsNewLines({ base, svn, local, result }, losers) {
  const [old, given] = [new Set(linesIn(base)), new Set([...linesIn(svn), ...linesIn(local)])];
  const kept = new Set([...linesIn(result), ...losers.flatMap(linesOf)]);
  return [...kept].every((line) => given.has(line)) && [...given].every((line) => old.has(line) || kept.has(line));
}

function problemWithFile(sides, losers) {
  const { base, svn, local, result } = sides;
  const outcomes = outcomesFor(base, svn, local);
  if (!outcomes) return keepsNewLines(sides, losers) ? undefined : 'promise 5: a line is lost, or made up';
  const fitting = outcomes.filter(({ copies }) => same(copies, result));
  if (fitting.some(({ loser }) => same(loser ? [loser] : [], losers))) return undefined;
  if (fitting.length > 0)
    return losers.length === 0
      ? 'promise 5: the loser is not in found/ with a reported conflict'
      : 'promise 5: found/ got something other than the loser, once';
  const [old, ours, now] = [base, local, result].map((copies) => new Set(linesIn(copies)));
  const place = (line) => line.split(' ')[0];
  const untouched = new Set([...old].filter((line) => ours.has(line)).map(place));
  const undone = linesIn(svn).find((line) => !old.has(line) && !now.has(line) && untouched.has(place(line)));
  const how = losers.length > 0 ? 'undone' : 'undone without a conflict';
  if (undone) return `promise 5: Subversion's "${undone}" is ${how}, though the local side as a whole left that line`;
  return 'promise 5: the file is not the merge of both sides';
}

function problemInFound({ base, svn, local, result }, { losers, kept, isInConflict }) {
  if (losers.length > 0 || DISPUTED in base) return undefined;
  const isNew = (copies) => !same(copies, base) && pathsOf(copies).length > 0;
  if (same(base, local) && !same(svn, result) && !isInConflict)
    return 'promise 5: a file in found/ changed for no reason';
  const isLost = (copies) => isNew(copies) && !kept.has(Object.values(copies)[0]);
  return isLost(svn) || isLost(local) ? 'promise 5: a file in found/ is lost' : undefined;
}

function describe(copies) {
  const marks = (text) => linesOf(text).filter((line) => !line.endsWith('at first'));
  return Object.entries(copies).map(([path, text]) => `${path} [${marks(text).join(', ')}]`);
}

/**
 * Gives what is wrong with `result`, if anything. The trees are `byIdentity`, and `conflicts` are the reported ones.
 * `tally` is told how sharply each file that both sides changed could be judged.
 */
export function problemWithMerge(trees, conflicts, tally) {
  const inFound = Object.assign({}, ...Object.values(trees.result));
  const missing = conflicts.find(({ found }) => !pathsOf(inFound).some((path) => isWithin(path, found)));
  if (missing) return `promise 5: a conflict names ${missing.found}, which is not there`;
  const kept = new Set(Object.entries(inFound).flatMap(([path, text]) => (isFound(path) ? [text] : [])));
  for (const identity of identitiesIn(...Object.values(trees))) {
    const sides = Object.fromEntries(Object.entries(trees).map(([name, tree]) => [name, tree[identity] ?? {}]));
    const own = conflicts.filter(({ path, found }) =>
      isFound(identity) ? isWithin(identity, found) : !isFound(path) && identityOf(inFound[found]) === identity,
    );
    const losers = own.map(({ found }) => inFound[isFound(identity) ? identity : found]).filter(Boolean);
    const isInConflict = conflicts.some(({ path }) => isWithin(identity, path));
    const problem = isFound(identity)
      ? problemInFound(sides, { losers, kept, isInConflict })
      : problemWithFile(sides, losers);
    if (problem) {
      const rows = Object.entries({ ...sides, losers: { ...losers } });
      return [problem, ...rows.map(([name, copies]) => `  ${name}: ${describe(copies).join('; ')}`)].join('\n');
    }
    if (!isFound(identity) && !same(sides.base, sides.svn) && !same(sides.base, sides.local))
      tally(outcomesFor(sides.base, sides.svn, sides.local) ? 'merged file' : 'merged file, judged loosely');
  }
}
