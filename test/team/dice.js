import { createHash } from 'node:crypto';

/** Choices that follow from a seed alone. */
export class Dice {
  #throws = 0;

  constructor(seed) {
    this.seed = seed;
  }

  below(limit) {
    return createHash('md5').update(`${this.seed} ${this.#throws++}`).digest().readUInt32BE() % limit;
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  /** Gives undefined if there is nothing to pick. */
  pick(choices) {
    return choices[this.below(choices.length || 1)];
  }

  weighted(choices) {
    return this.pick(choices.flatMap((choice) => Array(choice.weight).fill(choice)));
  }
}
