import type { Inspection } from '../inspect/inspection.js';
import { escape, sourceHash } from './html.js';
import { linesSection, overviewOf, sectionsOf, type ReportSection } from './inspection-facts.js';
import { BASE_STYLE } from './page-assets.js';
import { TIMELINE_STYLE, timelineHtml } from './timeline-html.js';

const ROWS_UNFOLDED = 15;
const MOST_ROWS = 5000;

const STYLE = `${BASE_STYLE}${TIMELINE_STYLE}
h2 { font-size: 1.15rem; }
h2 span, dt, th, .note { color: var(--soft); font-weight: normal; }
section { display: grid; grid-template-columns: minmax(0, 1fr); gap: .5rem; margin: 1rem 0; padding: 1rem; background: var(--card); border: 1px solid var(--line); border-radius: .5rem; }
section.decisions { border-left: 4px solid var(--accent); }
.decisions ul { margin: 0; padding-left: 1.2rem; }
a { color: var(--accent); font-weight: 600; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 1rem; margin-top: .5rem; }
summary { cursor: pointer; padding: .3rem 0; color: var(--accent); }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
.table { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: .875rem; }
th { text-align: left; white-space: nowrap; }
td, th { padding: .2rem 1rem .2rem 0; vertical-align: top; }
td { min-width: 10rem; border-top: 1px solid var(--line); white-space: pre-wrap; }
td.short { min-width: 0; white-space: pre; }
@media (max-width: 36rem) { body { padding: .5rem; } section { padding: .6rem; } }
`;

/** One page that needs nothing else, and runs no script. */
export function inspectionHtml(inspection: Inspection): string {
  const sections = sectionsOf(inspection);
  const overview = overviewOf(inspection).map(([label, text]) => `<dt>${label}</dt><dd>${escape(text)}</dd>`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${sourceHash(STYLE)}">
<title>Inspection</title>
<style>${STYLE}</style>
<header><h1>Inspection</h1><dl>${overview.join('')}</dl></header>
<main>
${decisionsHtml(inspection, sections)}
${sections
  .filter(({ total }) => total > 0)
  .map(sectionHtml)
  .join('\n')}
<section><h2>Timeline</h2>${timelineHtml(inspection)}</section>
${sectionHtml(linesSection(inspection))}
</main>
</html>`;
}

function decisionsHtml({ gaps, doubt }: Inspection, sections: ReportSection[]): string {
  const items = [
    ...gaps.map((gap) => `<b>Incomplete.</b> ${escape(gap)}`),
    ...(doubt ? [`<b>The layout is a guess.</b> ${escape(doubt)}`] : []),
    ...sections.flatMap(({ title, total, advice }) =>
      advice ? `<a href="#${anchorOf(title)}">${title}: ${total}</a>. ${escape(advice)}` : [],
    ),
  ];
  const empty = sections.filter(({ total }) => total === 0).map(({ title }) => title);
  return `<section class="decisions"><h2>To decide <span>${items.length || 'nothing'}</span></h2>
<ul>${items.map((item) => `<li>${item}</li>`).join('\n')}</ul>
${empty.length > 0 ? `<p class="note">None found: ${empty.join(', ')}.</p>` : ''}</section>`;
}

function anchorOf(title: string): string {
  return title.toLowerCase().replace(/\W+/g, '-');
}

function sectionHtml({ title, columns, rows: all, total }: ReportSection): string {
  const rows = all.slice(0, MOST_ROWS);
  const folded = rows.slice(ROWS_UNFOLDED);
  const parts = [
    `<h2>${title} <span>${total || 'none'}</span></h2>`,

    rows.length > 0 && tableOf(columns, rows.slice(0, ROWS_UNFOLDED)),
    folded.length > 0 && `<details><summary>${folded.length} more</summary>${tableOf(columns, folded)}</details>`,
    total > rows.length && `<p>${total - rows.length} more are not listed.</p>`,
  ];
  return `<section id="${anchorOf(title)}">${parts.filter(Boolean).join('\n')}</section>`;
}

function tableOf(columns: string[], rows: string[][]): string {
  const cell = (text: string): string => `<td${text.length <= 16 ? ' class="short"' : ''}>${escape(text)}</td>`;
  const head = columns.map((column) => `<th scope="col">${column}</th>`).join('');
  const body = rows.map((row) => `<tr>${row.map(cell).join('')}</tr>`).join('\n');
  return `<div class="table"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}
