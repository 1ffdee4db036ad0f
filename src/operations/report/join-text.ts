import type { JoinResult } from '../join/join.js';
import type { JoinedLine, JoinPlan } from '../join/plan.js';
import { differenceText } from '../join/plan.js';
import { count, printable } from './text.js';

const MOST_LISTED = 30;
const MOST_DIFFERENCES = 10;

export function joinPlanText({ lines, onlyLocal, missing }: JoinPlan): string {
  const isPlain = (line: JoinedLine): boolean =>
    line.kind !== 'trunk' && line.toSend === 0 && !line.replacesLocal && (line.commit === null || line.toFetch === 0);
  const shown = lines.length > MOST_LISTED ? lines.filter((line) => !isPlain(line)) : lines;
  const rest = lines.filter((line) => !shown.includes(line));
  const matched = rest.filter(({ commit }) => commit !== null).length;
  const names = [...onlyLocal.branches, ...onlyLocal.tags];
  const some = names.slice(0, MOST_DIFFERENCES).join(', ') + (names.length > MOST_DIFFERENCES ? ', …' : '');
  return [
    ...shown.flatMap(lineText),
    ...(rest.length > 0
      ? [`Of ${rest.length} more branches and tags, ${matched} are here already, and the rest are fetched.`]
      : []),
    ...(names.length > 0 ? [`Not in Subversion, until you send them with \`revbridge push --new\`: ${some}`] : []),
    ...(missing.length > 0
      ? [
          `Subversion lacks ${count(missing.length, 'file')} of yours. With \`--missing send\`, the join itself commits them there.`,
        ]
      : []),
  ]
    .map(printable)
    .join('\n');
}

function lineText({
  kind,
  name,
  path,
  matched,
  revision,
  commit,
  toFetch,
  toSend,
  differences,
  replacesLocal,
}: JoinedLine): string[] {
  const heading = `${kind === 'tag' ? 'tag ' : ''}${name} (${path})`;
  const gives = replacesLocal ? ['  Your tag has other files. It is kept under refs/svn/deleted/, or in .hgtags.'] : [];
  if (commit === null) return [`${heading}: ${count(toFetch, 'revision')} to fetch`, ...gives];
  const more = differences.length > MOST_DIFFERENCES ? [`    and ${differences.length - MOST_DIFFERENCES} more`] : [];
  const listed = differences.slice(0, MOST_DIFFERENCES).map((each) => `    ${differenceText(each)}`);
  const work = `${count(matched, 'revision')} matched, ${toFetch} to fetch, ${count(toSend, 'commit')} to send`;
  return [
    `${heading}: r${revision} is ${commit.slice(0, 12)}${kind === 'tag' ? '' : `; ${work}`}`,
    ...(kind !== 'tag' && listed.length > 0
      ? ["  A commit on top of it takes Subversion's side of these:", ...listed, ...more]
      : []),
    ...gives,
  ];
}

export function joinText(result: JoinResult): string {
  if (result.dryRun) return `${joinPlanText(result)}\nNothing was changed.`;
  const hasWork = result.lines.some(({ toSend }) => toSend > 0);
  return `Joined.${hasWork ? ' `revbridge sync` sends your commits to the paths above.' : ''}`;
}
