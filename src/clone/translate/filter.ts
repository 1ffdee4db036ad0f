import type { Bytes } from '../../base/bytes.js';
import { ancestorsOf } from '../../base/paths.js';
import { matcher } from '../../base/text/wildcard.js';
import type { FilterRule } from '../state/head.js';

/**
 * A test for paths or names. A rule applies if its pattern matches the path or a directory above it, and the last one
 * that applies decides. If none does, the path passes only where no rule includes anything.
 */
export function filterOf(rules: FilterRule[] = []): (path: Bytes) => boolean {
  if (rules.length === 0) return () => true;
  const tests = rules.map(([includes, pattern]) => ({
    includes,
    matches: pattern === '.' ? () => true : matcher(pattern),
  }));
  const byDefault = !rules.some(([includes]) => includes);
  return (path) => {
    const paths = [...ancestorsOf(path), path];
    return tests.findLast(({ matches }) => paths.some(matches))?.includes ?? byDefault;
  };
}
