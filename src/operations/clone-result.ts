import { describeLayout } from '../clone/layout/layout.js';
import type { CloneParts } from '../clone/parts.js';
import { leftOutOf } from '../exchange/omissions.js';
import { waitingIn, type Waiting } from './waiting.js';

export interface CloneResult {
  directory: string;
  layout: string;
  /** What the project holds outside its branches and tags. */
  leftOut: string[];
  revision: number;
  pulled: number;
  branches: number;
  tags: number;
  waiting: Waiting[];
}

export function summaryOf(workspace: CloneParts, pulled: number): CloneResult {
  const { layout, revision, lines } = workspace.state.head;
  const alive = lines.filter((line) => line.alive);
  const tags = alive.filter(({ kind }) => kind === 'tag').length;
  return {
    directory: workspace.place.root,
    layout: describeLayout(layout),
    leftOut: leftOutOf(workspace.state),
    revision: Math.max(0, revision),
    pulled,
    branches: alive.length - tags,
    tags,
    waiting: waitingIn(workspace, workspace.state.branches),
  };
}
