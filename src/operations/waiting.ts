import { toText } from '../base/bytes.js';
import { waitingOf, type Line } from '../state/head.js';
import type { Explanation } from '../waiting/obstacle.js';
import { Workspace } from '../workspace/workspace.js';

export interface Waiting extends Explanation {
  branch: string;
}

export function waitingIn(workspace: Workspace, lines: Line[]): Waiting[] {
  return lines.flatMap((line) =>
    line.waiting ? [{ branch: toText(workspace.state.localName(line)), ...waitingOf(line)! }] : [],
  );
}
