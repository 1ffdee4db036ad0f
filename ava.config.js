/** The longest files start first, so that no core is left with one of them at the end. */
const LONGEST = ['two-way/hg', 'two-way/', 'mirror/', 'servers/', 'import/'];
const rank = (file) => [...LONGEST, ''].findIndex((start) => file.includes(`test/${start}`));

export default {
  files: ['test/**/*.test.js'],
  sortTestFiles: (one, other) => rank(one) - rank(other) || one.localeCompare(other),
  timeout: '3m',
  // One more than two cores, since some tests wait for a timeout or a retry.
  concurrency: 3,
  workerThreads: false,
};
