import { toText } from '../base/bytes.js';
import type { Explanation } from '../base/waiting/obstacle.js';
import type { Graph } from '../clone/graph.js';
import { waitingOf, type Line } from '../clone/state/line.js';

export interface Waiting extends Explanation {
  branch: string;
}

export function waitingIn(workspace: Graph, lines: Line[]): Waiting[] {
  return lines.flatMap((line) =>
    line.waiting ? [{ branch: toText(workspace.state.localName(line)), ...waitingOf(line)! }] : [],
  );
}
