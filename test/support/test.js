import ava from 'ava';

/** The tests of a file take turns, since they share two cores with the servers that they start. */
export const test = ava.serial;
