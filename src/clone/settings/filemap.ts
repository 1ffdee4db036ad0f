import { escapeGlob } from '../../base/text/wildcard.js';
import { meaningfulLines, notOfTheForm, type LineSource } from './name-map.js';

/** Reads hgsubversion's filemap: lines of `include PATH` and `exclude PATH`. Gives whether to include, and the path. */
export function readFilemap(file: LineSource): [boolean, string][] {
  return Array.from(meaningfulLines(file, 'filemap'), ([number, line]) => {
    const rule = /^(include|exclude)\s+(.+)$/.exec(line);
    if (!rule) throw notOfTheForm(file, number, 'include PATH` or `exclude PATH');
    return [rule[1] === 'include', escapeGlob(rule[2].normalize().replace(/^(\.?\/)+|\/+$/g, '')) || '.'];
  });
}
