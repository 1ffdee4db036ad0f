// Each guide is typed into a shell, and must print what it shows. With UPDATE_GUIDES=1 the page takes what was printed.
import fs from 'node:fs';
import path from 'node:path';
import { fresh, PROJECT, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const BLOCK = /^(```console\n)([^]*?)(?=^```)/gm;
const END = '--- end of block ---\n';
/** What differs from run to run. */
const steady = (text) =>
  text
    .replace(/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|\b[0-9a-f]{7,40}\b/g, 'ID')
    .replace(/\d{4}-\d\d-\d\d[T \d:.]*/g, 'DATE');

function typed(blocks) {
  const cwd = fresh('guide');
  fs.mkdirSync(cwd);
  const echoed = (line) => `cat <<'TYPED'\n${line}\nTYPED\n${line.slice(2)}\n`;
  const script = blocks.map(
    (block) =>
      `${block
        .match(/^\$ .*/gm)
        .map(echoed)
        .join('')}printf '%s' '${END}'\n`,
  );
  const printed = tool('sh', ['-c', `exec 2>&1\n${script.join('')}`], { cwd, env: { GIT_ADVICE: '0' } });
  return printed
    .replaceAll(cwd, '/home/you')
    .replace(/^hint: .*\n/gm, '')
    .replace(/ +$/gm, '')
    .split(END)
    .slice(0, -1);
}

for (const name of fs.readdirSync(path.join(PROJECT, 'docs/guides'))) {
  const file = path.join(PROJECT, 'docs/guides', name);
  const page = fs.readFileSync(file, 'utf8');
  const shown = [...page.matchAll(BLOCK)].map(([, , block]) => block);
  if (shown.length === 0) continue;
  test(`the guide ${name} prints what it shows`, (t) => {
    const printed = typed(shown);
    const rest = [...printed];
    if (process.env.UPDATE_GUIDES)
      fs.writeFileSync(
        file,
        page.replace(BLOCK, (_, start) => start + rest.shift()),
      );
    t.deepEqual(printed.map(steady), shown.map(steady));
  });
}
