export default {
  files: ['test/soak/*.soak.js'],
  timeout: '60m',
  concurrency: 2,
  workerThreads: false,
};
