// A record is a flat list of what a program can rely on, with a line such as `in   clone(3).last: number | optional`.
//
// The direction is `in` for what a program supplies, `out` for what it is given, or `both`. In a path, `.name` is a
// field, `(1)` the first argument, `()` the result, `<1>` a type argument or an array's element, and `[key]` any key.
// In memory a record is a Map from each path to its `direction` and the `members` of its type.

/** Adds members to a path's type. */
export function note(record, path, direction, members) {
  const earlier = record.get(path)?.members ?? [];
  record.set(path, { direction, members: [...new Set([...earlier, ...members])].sort() });
}

export function formatRecord(record) {
  const lineOf = ([path, { direction, members }]) => `${direction.padEnd(4)} ${path}: ${members.join(' | ')}\n`;
  return [...record].map(lineOf).join('');
}

export function parseRecord(text) {
  const record = new Map();
  for (const line of text.split('\n').filter(Boolean)) {
    const [, direction, path, type] = /^(in|out|both) +(.+?): (.+)$/.exec(line);
    note(record, path, direction, type.split(' | '));
  }
  return record;
}
