import ava from 'ava';
import { LONG } from './long-tests.js';

/** The tests of a file take turns, since they share two cores with the servers that they start. */
export function test(title, body) {
  if (process.env.SOAK || !LONG.some((pattern) => pattern.test(title))) ava.serial(title, body);
}

test.before = ava.serial.before;
