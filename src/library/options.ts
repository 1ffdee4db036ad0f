import { setMaxListeners } from 'node:events';
import path from 'node:path';
import type { Context } from '../base/context.js';
import type { Progress, Reporter } from '../base/reporter.js';
import { type CloneRef, notAClone } from '../clone/clone-ref.js';
import { repositoryAround } from '../clone/place.js';

export type OperationEvent = ({ type: 'progress' } & Progress) | { type: 'warning' | 'info'; message: string };

export interface OperationOptions {
  /** Stops the work cleanly. What was done is kept, and the promise rejects with the code `interrupted`. */
  signal?: AbortSignal;
  onEvent?: (event: OperationEvent) => void;
  /** They override the environment and the settings. */
  username?: string;
  password?: string;
}

export function contextOf({ signal, onEvent, username, password }: OperationOptions): Context {
  const speak = (type: 'warning' | 'info') => (message: string) => onEvent?.({ type, message });
  const reporter: Reporter = {
    progress: (progress) => onEvent?.({ type: 'progress', ...progress }),
    warn: speak('warning'),
    info: speak('info'),
  };
  // Each request in flight listens to it, and Node would print a warning.
  if (signal) setMaxListeners(0, signal);
  return { reporter, signal, username, password };
}

export type With<T> = OperationOptions & T;

export function cloneAround(directory: string): CloneRef {
  const place = repositoryAround(path.resolve(directory));
  if (!place) throw notAClone(directory);
  return { place };
}
