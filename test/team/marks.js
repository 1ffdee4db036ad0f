// The files that the team writes. A line is `f3.7 m42`: line 7 of file 3, wherever that is, with a mark that was
// written only once. Marks of private work start with `private`.

export const BRANCHES = ['trunk', 'feature'];
/** Some are neighbours. They are fewer than half, so that a file that was renamed stays more than half alike. */
export const EDITED_LINES = [2, 3, 4, 8, 12];
const LINE_COUNT = 14;

export const PRIVATE_MARK = /private\d+/;
export const isWithin = (path, root) => path === root || path.startsWith(`${root}/`);
export const isFound = (path) => path.startsWith('found/');
export const isForbidden = (path) => path.endsWith('.exe');

/** Auto-props give these files a keyword and the executable bit, so Subversion stores them otherwise than they are committed. */
export const isStamp = (path) => path.includes('.kw');
export const withoutStamps = (files) => Object.fromEntries(Object.entries(files).filter(([path]) => !isStamp(path)));

export const linesOf = (text) => text.split('\n').slice(0, -1);
export const textOf = (lines) => lines.map((line) => `${line}\n`).join('');
export const identityOf = (text) => text.slice(0, text.indexOf('.'));

export function newFile(identity) {
  return textOf(Array.from({ length: LINE_COUNT }, (_, index) => `${identity}.${index} as it was at first`));
}

export const markedLine = (text, index, mark) => `${identityOf(text)}.${index} ${mark}`;
export const withLine = (text, index, line) => textOf(linesOf(text).with(index, line));

/** The paths that people work on, in a fixed order. */
export function workPaths(files) {
  return Object.keys(files)
    .filter((path) => !isFound(path) && !isForbidden(path) && !isStamp(path))
    .sort();
}

export const linesAtPaths = (files) => new Set(workPaths(files).flatMap((path) => linesOf(files[path])));
