import fs from 'node:fs';
import path from 'node:path';
import { PROJECT } from '../support/sandbox.js';
import { test } from '../support/test.js';

const textOf = (file) => fs.readFileSync(file, 'utf8').replace(/^```[^]*?^```/gm, '');

const anchorsIn = (file) =>
  Array.from(textOf(file).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link in the manual leads somewhere, and the README names every page', (t) => {
  const manual = fs.readdirSync(path.join(PROJECT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
  const pages = ['README.md', 'CONTRIBUTING.md', 'CHANGELOG.md', ...manual.map((name) => `docs/${name}`)];
  const broken = pages.flatMap((page) => {
    const file = path.join(PROJECT, page);
    return [...textOf(file).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, to, anchor]) => {
      const target = to ? path.resolve(path.dirname(file), to) : file;
      return fs.existsSync(target) && (!anchor || anchorsIn(target).includes(anchor)) ? [] : [`${page}: ${link}`];
    });
  });
  const readme = textOf(path.join(PROJECT, 'README.md'));
  t.deepEqual([broken, pages.slice(1).filter((page) => !readme.includes(page))], [[], []]);
});
