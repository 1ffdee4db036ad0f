// npm runs this to build a checkout. For a global install from a Git URL it does so without installing any package
// first, and then deletes the result: https://github.com/npm/cli/issues/8440
import { createRequire } from 'node:module';

try {
  createRequire(import.meta.url).resolve('esbuild');
} catch {
  console.error('revbridge cannot be built, because npm has not installed the packages that build it.');
  console.error('  From a Git URL, run `npm pack GIT_URL`, then `npm install --global revbridge-*.tgz`.');
  console.error('  In a checkout, run `npm ci --include=dev`.');
  process.exit(1);
}
await import('./build.js');
