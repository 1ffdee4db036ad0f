// Decides whether a program that was written against one record still works with another.

const MAY_BE_MISSING = ['optional', 'undefined'];
const HAS_PARTS = ['object', 'function', 'command'];

const isStringLiteral = (member) => member.startsWith('"');

/** Whether a type takes every value that `member` stands for. */
function accepts(members, member) {
  if (members.includes(member) || members.includes('unknown')) return true;
  if (isStringLiteral(member)) return members.includes('string');
  return member === 'integer' && members.includes('number');
}

/**
 * A result may become certain, and a list of names, such as the error codes, may grow. Where there was no result, there
 * may be one.
 */
function givesTheSame(before, after) {
  if (before.includes('void')) return true;
  const isKept = (member) => after.includes(member) || MAY_BE_MISSING.includes(member);
  const isExpected = (member) => before.includes(member) || (isStringLiteral(member) && before.some(isStringLiteral));
  return before.every(isKept) && after.every(isExpected);
}

function isCompatible({ direction, members: before }, { members: after }) {
  const takesAsMuch = direction === 'out' || before.every((member) => accepts(after, member));
  return takesAsMuch && (direction === 'in' || givesTheSame(before, after));
}

/** Whether a new path is a field or an argument that old programs would have had to supply. */
function isNewDemand(released, path, { members }) {
  const [, ownerPath, step] = /^(.+)(\.[\w$]+|\(\d+\))$/.exec(path) ?? [];
  const owner = released.get(ownerPath);
  if (!owner?.members.some((member) => HAS_PARTS.includes(member)) || members.includes('optional')) return false;
  // A program supplies the fields of what it hands in, and the arguments of what it is given to call.
  return owner.direction === 'both' || owner.direction === (step.startsWith('.') ? 'in' : 'out');
}

/** One sentence for each thing that would break a program. Additions give none. */
export function breaches(released, today) {
  const found = [];
  for (const [path, before] of released) {
    const after = today.get(path);
    if (!after) found.push(`${path} is gone`);
    else if (!isCompatible(before, after))
      found.push(`${path} was ${before.members.join(' | ')}, and is ${after.members.join(' | ')}`);
  }
  for (const [path, entry] of today) {
    if (!released.has(path) && isNewDemand(released, path, entry)) found.push(`${path} is new and mandatory`);
  }
  return found;
}
