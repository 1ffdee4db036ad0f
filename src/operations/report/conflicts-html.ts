import type { FileComparison, Hunk } from '../conflicts/comparison.js';
import type { ConflictDetails } from '../conflicts/conflicts.js';
import { factsOf, noteOn, sideName, summaryOf } from './conflict-facts.js';
import { escape, sourceHash } from './html.js';
import { SCRIPT, STYLE } from './page-assets.js';
import { count } from './text.js';

type DiffCell = { number: number; text: string; side?: 'kept' | 'found' } | undefined;

const FILTERS: Record<string, (conflict: ConflictDetails) => string> = {
  branch: ({ branch }) => branch,
  kind: ({ kind }) => kind,
  state: ({ open }) => (open ? 'open' : 'settled'),
};

/** One page that needs nothing else, and that may run no script but its own. */
export function conflictsHtml(conflicts: ConflictDetails[]): string {
  const policy = `default-src 'none'; style-src ${sourceHash(STYLE)}; script-src ${sourceHash(SCRIPT)}`;
  const filters = Object.entries(FILTERS).map(([name, valueOf]) => {
    const options = [...new Set(conflicts.map(valueOf))]
      .sort()
      .map((value) => `<option value="${escape(value)}">${escape(value)}</option>`);
    return `<label>${name[0].toUpperCase()}${name.slice(1)}<select name="${name}"><option value="">all</option>${options.join('')}</select></label>`;
  });
  const ordered = conflicts.toReversed().sort((a, b) => Number(b.open) - Number(a.open));
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>Conflicts</title>
<style>${STYLE}</style>
<header><h1>Conflicts</h1><p>${summaryOf(conflicts)} Nothing is lost: each losing version was put aside and committed.</p></header>
<main>
${conflicts.length > 0 ? `<form hidden aria-label="Filters">${filters.join('')}<output></output></form>` : ''}
${ordered.map(article).join('\n')}
</main>
<script>${SCRIPT}</script>
</html>`;
}

function article(conflict: ConflictDetails): string {
  const { path, story, files, moreFiles, open, commands } = conflict;
  const values = Object.entries(FILTERS).map(([name, valueOf]) => [name, escape(valueOf(conflict))]);
  const settle = `<p>Settle it with one of:</p>${Object.values(commands)
    .map((command) => `<code>${escape(command)}</code>`)
    .join('')}`;
  return `<article ${values.map(([name, value]) => `data-${name}="${value}"`).join(' ')}>
<div><h2>${escape(path)}</h2><p class="meta">${values.map(([, value]) => value).join(' · ')}</p></div>
<p>${escape(story)}</p>
<dl>${factsOf(conflict)
    .map(([label, text]) => `<dt>${label}</dt><dd>${escape(text)}</dd>`)
    .join('')}</dl>
${files.map((file) => comparison(file, conflict)).join('\n')}${moreFiles > 0 ? `<p>And ${count(moreFiles, 'more file')}.</p>` : ''}
${open ? settle : ''}</article>`;
}

function comparison(file: FileComparison, { kept, open }: ConflictDetails): string {
  const note = noteOn(file);
  const cell = (each: DiffCell): string =>
    `<td class="number">${each?.number ?? ''}</td><td${each?.side ? ` class="${each.side}"` : ''}>${escape(each?.text ?? '', { keepTabs: true })}</td>`;
  const bodies = file.hunks.map(
    (hunk) =>
      `<tbody>${rowsOf(hunk)
        .map((row) => `<tr>${row.map(cell).join('')}</tr>`)
        .join('')}</tbody>`,
  );
  const heads = [
    `Stayed: ${file.kept ? sideName(kept) : 'no'} version`,
    `Put aside: ${sideName(kept === 'svn' ? 'local' : 'svn')} version`,
  ];
  const table = `<table><colgroup>${'<col class="number"><col>'.repeat(2)}</colgroup><thead><tr>${heads.map((text) => `<th colspan="2" scope="colgroup">${text}</th>`).join('')}</tr></thead>${bodies.join('')}</table>`;
  return `<details${open ? ' open' : ''}><summary>Differences in ${escape(file.path)}</summary>${note ? `<p>${note}</p>` : ''}${bodies.length > 0 ? table : ''}</details>`;
}

/** Sets each run of changed lines beside the run that it stands against. */
function rowsOf({ keptStart, foundStart, lines }: Hunk): DiffCell[][] {
  const left: DiffCell[] = [];
  const right: DiffCell[] = [];
  let kept = keptStart;
  let found = foundStart;
  for (const line of lines) {
    const text = line.slice(1);
    if (line[0] === ' ') left.length = right.length = Math.max(left.length, right.length);
    if (line[0] === ' ' || line[0] === '-')
      left.push({ number: kept++, text, side: line[0] === '-' ? 'kept' : undefined });
    if (line[0] === ' ' || line[0] === '+')
      right.push({ number: found++, text, side: line[0] === '+' ? 'found' : undefined });
  }
  return Array.from({ length: Math.max(left.length, right.length) }, (_, index) => [left[index], right[index]]);
}
