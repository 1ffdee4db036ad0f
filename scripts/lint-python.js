// Lints the Mercurial extensions, checks their format (or with --write, formats them) and checks their types.
// Ruff runs as WebAssembly, so that it comes from npm with the other tools.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { PositionEncoding, Workspace } from '@astral-sh/ruff-wasm-nodejs';

const FILES = ['hgext/revbridge.py', 'hgext/revbridge_keywords.py'];
const SETTINGS = {
  'line-length': 120,
  'target-version': 'py38',
  lint: { select: ['E', 'W', 'F', 'I', 'B', 'UP', 'SIM', 'RUF'] },
};
// Mercurial ships no types.
const MYPY = ['--strict', '--ignore-missing-imports', '--follow-imports=skip', '--no-error-summary'];

const ruff = new Workspace(SETTINGS, PositionEncoding.Utf16);
const findings = [];
for (const file of FILES) {
  const read = () => fs.readFileSync(file, 'utf8');
  if (process.argv.includes('--write')) fs.writeFileSync(file, ruff.format(read()));
  for (const { code, message, start_location: at } of ruff.check(read()))
    findings.push(`${file}:${at.row}: ${code} ${message}`);
  if (ruff.format(read()) !== read()) findings.push(`${file} is not formatted. Run \`npm run format\`.`);
}
const mypy = spawnSync('mypy', [...MYPY, ...FILES], { stdio: 'inherit' });
if (mypy.error) findings.push('mypy could not be started. `npm test` installs it.');
for (const finding of findings) console.error(finding);
process.exitCode = findings.length === 0 && mypy.status === 0 ? 0 : 1;
