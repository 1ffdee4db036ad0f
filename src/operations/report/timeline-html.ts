// The branches as rows over the revisions, each below the one that it was copied from.
import { addTo } from '../../base/collections.js';
import type { InspectedLine, Inspection } from '../inspect/inspection.js';
import { escape } from './html.js';
import { mergedText, sourceText } from './inspection-facts.js';
import { count } from './text.js';

const ROW = 24;
const MOST_ROWS = 1000;
const MOST_TICKS = 5;
/** Lines to sources that are further up would hide the rows between. */
const LONGEST_FORK = 16 * ROW;

export const TIMELINE_STYLE = `
.timeline { max-height: 80vh; overflow: auto; border: 1px solid var(--line); border-radius: .3rem; font-size: .8rem; }
.axis, .rows { display: grid; grid-template-columns: min(15rem, 32vw) minmax(36rem, 1fr); min-width: min-content; }
.axis { position: sticky; top: 0; z-index: 2; background: var(--card); border-bottom: 1px solid var(--line); }
.timeline ol { position: sticky; left: 0; z-index: 1; margin: 0; padding: 0; list-style: none; background: var(--card); }
.timeline li { height: ${ROW}px; line-height: ${ROW}px; padding: 0 .5rem; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.timeline li:nth-child(even) { background: var(--page); }
.timeline li.deleted { color: var(--soft); text-decoration: line-through; }
.timeline svg { width: 100%; display: block; }
.rows > svg { background: repeating-linear-gradient(transparent 0 ${ROW}px, var(--page) ${ROW}px ${2 * ROW}px); }
.axis text { fill: var(--soft); }
.grid { stroke: var(--line); }
.fork { stroke: var(--soft); opacity: .5; }
.life { stroke: var(--accent); stroke-width: 4; stroke-linecap: round; }
.deleted .life { stroke: var(--soft); opacity: .6; }
.change { stroke: var(--ink); opacity: .7; }
.tag { fill: #d98a00; stroke: var(--card); }
.tag.deleted { fill: var(--soft); }
.merged { fill: #1a8a43; stroke: var(--card); }
.merged.partly { fill: var(--card); stroke: #1a8a43; stroke-width: 1.5; }
.move { fill: var(--card); stroke: var(--ink); stroke-width: 1.5; }
.legend { display: flex; flex-wrap: wrap; gap: 0 1.2rem; color: var(--soft); font-size: .85rem; }
.legend svg { width: 24px; height: 12px; }
`;

const LEGEND = {
  living: '<line class="life" x1="3" x2="21" y1="6" y2="6"/>',
  deleted: '<g class="deleted"><line class="life" x1="3" x2="21" y1="6" y2="6"/></g>',
  changed: '<line class="change" x1="12" x2="12" y1="0" y2="12"/>',
  tagged: '<circle class="tag" cx="12" cy="6" r="4"/>',
  moved: '<circle class="move" cx="12" cy="6" r="4"/>',
  merged: '<circle class="merged" cx="12" cy="6" r="5"/>',
  'partly merged': '<circle class="merged partly" cx="12" cy="6" r="5"/>',
};

type Scale = (revision: number) => string;

export function timelineHtml({ lines, dates, omitted }: Inspection): string {
  if (dates.length === 0 || lines.length === 0) return '<p>There is no history to draw.</p>';
  const x = scaleOf(dates);
  // A tag that was never changed is a mark on its source's row.
  const isMark = ({ kind, revisions, from }: InspectedLine): boolean =>
    kind === 'tag' && revisions === 0 && lines[from?.line ?? -1] !== undefined && lines[from!.line!].kind !== 'tag';
  const unmarked = lines.filter((line) => !isMark(line));
  const rows = inTreeOrder(unmarked.slice(0, MOST_ROWS), lines);
  const heights = new Map(rows.map((line, index) => [line, (index + 0.5) * ROW]));
  const sourceHeight = ({ from }: InspectedLine): number | undefined => heights.get(lines[from?.line ?? -1]);
  const step = Math.ceil((dates.length - 1) / (MOST_TICKS - 1)) || 1;
  const ticks = dates.filter(
    (_, index) => index === dates.length - 1 || (index % step === 0 && index + step < dates.length),
  );
  const drawn = [
    ...ticks.map(({ revision }) => segment('grid', x(revision), 0, x(revision), rows.length * ROW)),
    ...rows.flatMap((line) => {
      const above = sourceHeight(line);
      const y = heights.get(line)!;
      if (above === undefined) return [];
      return segment('fork', x(line.created), y - above > LONGEST_FORK ? y - ROW / 2 : above, x(line.created), y);
    }),
    ...rows.map((line) => rowOf(line, heights.get(line)!, x)),
    ...lines
      .filter((line) => isMark(line) && sourceHeight(line) !== undefined)
      .map(
        (tag) =>
          `<circle class="tag${deletedIn(tag)}" cx="${x(tag.from!.revision)}" cy="${sourceHeight(tag)! - 7}" r="4"><title>${story(tag)}</title></circle>`,
      ),
  ];
  const labels = ticks.map(({ revision, date }, index) => {
    const anchor = index === 0 ? 'start' : index === ticks.length - 1 ? 'end' : 'middle';
    return `<g text-anchor="${anchor}"><text x="${x(revision)}" y="15">${date ?? ''}</text><text x="${x(revision)}" y="30">r${revision}</text></g>`;
  });
  const undrawn = unmarked.length - rows.length + omitted.lines;
  return `<p class="legend">${Object.entries(LEGEND)
    .map(([label, shape]) => `<span><svg aria-hidden="true">${shape}</svg> ${label}</span>`)
    .join('')}</p>
<div class="timeline" tabindex="0" role="group" aria-label="Timeline of the branches">
<div class="axis"><span></span><svg height="36">${labels.join('')}</svg></div>
<div class="rows"><ol>${rows.map((line) => `<li class="${deletedIn(line).trim()}" title="${story(line)}">${escape(line.kind === 'tag' ? `tag ${line.name}` : line.name)}</li>`).join('')}</ol>
<svg height="${rows.length * ROW}" role="img" aria-label="The table of branches and tags has the same facts">${drawn.join('\n')}</svg></div>
</div>${undrawn > 0 ? `<p>${count(undrawn, 'more is', 'more are')} not drawn.</p>` : ''}`;
}

/** Spaces the project's own revisions evenly, however many of other projects lie between them. */
function scaleOf(dates: Inspection['dates']): Scale {
  return (revision) => {
    const next = dates.findIndex((sample) => sample.revision >= revision);
    const before = dates[next - 1]?.revision;
    const steps = next <= 0 ? 0 : next - 1 + (revision - before) / (dates[next].revision - before);
    const share = next < 0 ? 1 : steps / Math.max(1, dates.length - 1);
    return `${(1.5 + 97 * share).toFixed(2)}%`;
  };
}

function inTreeOrder(rows: InspectedLine[], lines: InspectedLine[]): InspectedLine[] {
  const present = new Set(rows);
  const children = new Map<InspectedLine | undefined, InspectedLine[]>();
  for (const line of rows.toSorted((a, b) => +(b.kind === 'trunk') - +(a.kind === 'trunk') || a.created - b.created)) {
    const source = lines[line.from?.line ?? -1];
    addTo(children, present.has(source) && source.created < line.created ? source : undefined, line);
  }
  const from = (source?: InspectedLine): InspectedLine[] =>
    (children.get(source) ?? []).flatMap((line) => [line, ...from(line)]);
  return from();
}

function rowOf(line: InspectedLine, y: number, x: Scale): string {
  const shapes = [
    segment('life', x(line.created), y, x(line.deleted ?? Infinity), y),
    ...line.activity.map((revision) => segment('change', x(revision), y - 5, x(revision), y + 5)),
    ...line.moved.map((revision) => `<circle class="move" cx="${x(revision)}" cy="${y}" r="4"/>`),
  ];
  if (line.merged) {
    const kind = line.merged.unmerged === 0 ? 'merged' : 'merged partly';
    shapes.push(`<circle class="${kind}" cx="${x(line.activity.at(-1)!)}" cy="${y}" r="6"/>`);
  }
  return `<g class="${deletedIn(line).trim()}"><title>${story(line)}</title>${shapes.join('')}</g>`;
}

function segment(kind: string, x1: string, y1: number, x2: string, y2: number): string {
  return `<line class="${kind}" x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}"/>`;
}

function deletedIn({ deleted }: InspectedLine): string {
  return deleted === null ? '' : ' deleted';
}

function story(line: InspectedLine): string {
  const { path, created, from, moved, revisions, deleted } = line;
  const parts = [
    `${path}: made in r${created}${from ? ` from ${sourceText(line)}` : ''}`,
    count(revisions, 'change'),
    ...moved.map((revision) => `moved in r${revision}`),
    ...(line.merged ? [`merged ${mergedText(line)}`] : []),
    ...(deleted === null ? [] : [`deleted in r${deleted}`]),
  ];
  return escape(parts.join(', '));
}
