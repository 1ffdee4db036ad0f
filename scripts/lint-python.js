// Lints the Mercurial extension, checks its format (or with --write, formats it) and checks its types.
// Ruff runs as WebAssembly, so that it comes from npm with the other tools.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { PositionEncoding, Workspace } from '@astral-sh/ruff-wasm-nodejs';

const FILE = 'hgext/revbridge.py';
const SETTINGS = {
  'line-length': 120,
  'target-version': 'py38',
  lint: { select: ['E', 'W', 'F', 'I', 'B', 'UP', 'SIM', 'RUF'] },
};
// Mercurial ships no types.
const MYPY = ['--strict', '--ignore-missing-imports', '--follow-imports=skip', '--no-error-summary'];

const ruff = new Workspace(SETTINGS, PositionEncoding.Utf16);
const read = () => fs.readFileSync(FILE, 'utf8');
if (process.argv.includes('--write')) fs.writeFileSync(FILE, ruff.format(read()));

const findings = ruff
  .check(read())
  .map(({ code, message, start_location: at }) => `${FILE}:${at.row}: ${code} ${message}`);
if (ruff.format(read()) !== read()) findings.push(`${FILE} is not formatted. Run \`npm run format\`.`);
const mypy = spawnSync('mypy', [...MYPY, FILE], { stdio: 'inherit' });
if (mypy.error) findings.push('mypy could not be started. `npm test` installs it.');
for (const finding of findings) console.error(finding);
process.exitCode = findings.length === 0 && mypy.status === 0 ? 0 : 1;
