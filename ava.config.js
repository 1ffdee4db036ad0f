export default { files: ['test/**/*.test.js'], timeout: '3m', concurrency: 2, workerThreads: false };
