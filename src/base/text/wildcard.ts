/**
 * A test for a shell-style pattern, as Subversion matches them: `*` is any run of characters, "/" included, `?` is
 * one, `[a-z]` and `[!a-z]` are sets, and `\` takes the next character as it is. It never backtracks more than once.
 */
export function wildcard(pattern: string): (text: string) => boolean {
  const parts = (pattern.match(/\\[^]|\[[!^]?[^][^\]]*\]|[^]/g) ?? []).map(partOf);
  return (text) => {
    let part = 0;
    let at = 0;
    let star = -1;
    let resume = 0;
    while (at < text.length) {
      const test = parts.at(part);
      if (test === '*') {
        star = part++;
        resume = at;
      } else if (test?.(text[at])) {
        part = part + 1;
        at = at + 1;
      } else if (star >= 0) {
        part = star + 1;
        at = ++resume;
      } else return false;
    }
    return parts.slice(part).every((rest) => rest === '*');
  };
}

function partOf(source: string): '*' | ((character: string) => boolean) {
  if (source === '*') return '*';
  if (source === '?') return () => true;
  if (source.length < 3) return (character) => character === source.at(-1);
  const isNegated = source.length > 3 && /^\[[!^]/.test(source);
  const ranges = source.slice(isNegated ? 2 : 1, -1).match(/[^]-[^]|[^]/g)!;
  return (character) => ranges.some((range) => character >= range[0] && character <= range.at(-1)!) !== isNegated;
}

/** The same, but a pattern that starts with `re:` is a regular expression, found anywhere in the text. */
export function matcher(pattern: string): (text: string) => boolean {
  if (!pattern.startsWith('re:')) return wildcard(pattern);
  const expression = new RegExp(pattern.slice('re:'.length));
  return (text) => expression.test(text);
}

/** A pattern that matches only this text. */
export function escapeGlob(text: string): string {
  return text.replace(/[\\*?[]/g, '\\$&');
}
