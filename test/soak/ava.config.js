export default {
  files: ['test/soak/*.soak.js', 'test/**/*.test.js'],
  environmentVariables: { SOAK: 'yes' },
  timeout: '60m',
  concurrency: 2,
  workerThreads: false,
};
