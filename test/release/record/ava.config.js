export default { files: ['test/release/record/main.js'], timeout: '10m', workerThreads: false };
