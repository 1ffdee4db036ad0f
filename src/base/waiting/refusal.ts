import { BridgeError } from '../errors.js';
import type { Obstacle } from './obstacle.js';
import { reasonFor } from './wording.js';

/** Carries an obstacle out of code that can only throw. */
export class Refusal extends BridgeError {
  constructor(
    readonly obstacle: Obstacle,
    options?: ErrorOptions,
  ) {
    super('refused', reasonFor(obstacle), 'Put that right in a new commit, then run the command again.', options);
  }
}
