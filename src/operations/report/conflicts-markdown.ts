import type { ConflictDetails } from '../conflicts/conflicts.js';
import { diffLines, factsOf, summaryOf } from './conflict-facts.js';
import { printable } from './text.js';

export function conflictsMarkdown(conflicts: ConflictDetails[]): string {
  const sections = conflicts.flatMap((conflict) => [
    `## ${code(conflict.path)}`,
    `${conflict.kind} on ${code(conflict.branch)}, ${conflict.open ? 'open' : 'settled'}. ${conflict.story}`,
    factsOf(conflict)
      .map(([label, text]) => `- ${label}: ${code(text)}`)
      .join('\n'),
    block('diff', diffLines(conflict)),
    ...(conflict.open
      ? [
          'Settle it with one of:',
          block(
            'sh',
            Object.values(conflict.commands).map((command) => printable(command)),
          ),
        ]
      : []),
  ]);
  return ['# Conflicts', summaryOf(conflicts), ...sections].join('\n\n');
}

/** More backticks than the text has in a row, so that nothing in it can end the code. */
function fenceFor(text: string, least: number): string {
  return '`'.repeat((text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length + 1), least));
}

function code(raw: string): string {
  const text = printable(raw);
  return /`|^ | $/.test(text) ? `${fenceFor(text, 1)} ${text} ${fenceFor(text, 1)}` : `\`${text}\``;
}

function block(language: string, lines: string[]): string {
  const text = lines.join('\n');
  return `${fenceFor(text, 3)}${language}\n${text}\n${fenceFor(text, 3)}`;
}
