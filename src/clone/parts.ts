import type { Context } from '../base/context.js';
import type { History } from '../vcs/history.js';
import type { Target } from '../vcs/target.js';
import type { Graph } from './graph.js';
import type { Place } from './place.js';

/** `read` takes no lock and sees the last checkpoint. `rehearse` works as `write` does, and keeps nothing. */
export type Access = 'read' | 'rehearse' | 'write';

/** An open clone, for code that has no business with its checkpoints. */
export interface CloneParts extends Graph {
  readonly history: History;
  readonly place: Place;
  readonly target: Target;
  readonly context: Context;
  readonly access: Access;
}
