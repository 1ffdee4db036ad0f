// Compiles src/ into an empty dist/, then bundles the command, which starts in half the time from a few files.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { z } from 'zod';

fs.rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
if (spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status !== 0) process.exit(1);

const { metafile } = await build({
  entryPoints: {
    revbridge: 'dist/cli/start.js',
    'git-remote-svn': 'dist/cli/git-remote-svn.js',
    'deflate-thread': 'dist/objects/deflate-thread.js',
    'read-ahead-thread': 'dist/svn/fsfs/read-ahead-thread.js',
    // Lets the tests run the bundled code many times in one process.
    program: 'dist/cli/program.js',
  },
  outdir: 'dist/bin',
  bundle: true,
  splitting: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  metafile: true,
  // The same code as ES modules, of which only the used part is kept.
  alias: { yaml: './node_modules/yaml/browser/index.js' },
  minifyWhitespace: true,
  minifySyntax: true,
  // Bundled CommonJS packages call require().
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
});
for (const name of ['revbridge', 'git-remote-svn']) fs.chmodSync(`dist/bin/${name}.js`, 0o755);

const { fileSchema } = await import('../dist/clone/settings/schema.js');
const schema = { title: 'bridge.config.yaml', ...z.toJSONSchema(fileSchema, { io: 'input', reused: 'ref' }) };
fs.writeFileSync('dist/bridge.config.schema.json', `${JSON.stringify(schema, undefined, 2)}\n`);

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
);
const notices = [...packages].sort().map((directory) => {
  const { name, version, license } = JSON.parse(fs.readFileSync(`${directory}/package.json`, 'utf8'));
  const file = fs.readdirSync(directory).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version} (${license})\n\n${file ? fs.readFileSync(`${directory}/${file}`, 'utf8') : ''}`;
});
fs.writeFileSync('dist/bin/LICENSES.txt', notices.join('\n\n'));
