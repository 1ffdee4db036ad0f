import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { GitClone, pair } from '../support/clone.js';
import { lines } from '../support/files.js';
import { HgClone } from '../support/hg-clone.js';
import { fresh, revbridge, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const NASTY = '<img src=x onerror="document.title=1">``` \x1b[31m';
const NAME = "d/<b>'x`.txt";

async function conflicted(Clone) {
  const { repository, clone } = await pair(
    { [NAME]: lines('a'), 'd/bin': '\0a', 'gone/x': 'x\n', huge: 'h\n' },
    { Clone },
  );
  repository.commit({ [NAME]: lines('a', { 4: NASTY }), 'd/bin': '\0svn', gone: null, huge: 'svn\n'.repeat(300_000) });
  clone.commit({ [NAME]: lines('a', { 4: 'local' }), 'd/bin': '\0local', 'gone/x': 'edited\n', huge: 'local\n' });
  await clone.run('sync');
  return { repository, clone };
}

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: resolve settles one conflict, by the command in the report, or a directory of them`, async (t) => {
    const { repository, clone } = await conflicted(Clone);
    repository.commit({ 'gone/': {}, 'gone/later': 'later\n' });
    await clone.run('pull');
    const { commands } = (await clone.run('conflicts')).find(({ path }) => path === 'gone');
    t.like(await clone.run(commands.keepFound.split(' ').slice(1)), { resolved: [{ path: 'gone' }] });
    await revbridge(['resolve', '.', '--keep', 'found'], { cwd: `${clone.directory}/d` });
    t.deepEqual(
      (await clone.run('conflicts')).map(({ path }) => path),
      ['huge'],
    );
    await clone.run(['resolve', 'huge', '--keep', 'current']);
    await clone.run(['resolve', 'huge', '--keep', 'current'], { status: 2 });
    t.like(await clone.run('sync'), { pushed: 3, conflicts: [] });
    const expected = {
      [NAME]: lines('a', { 4: NASTY }),
      'd/bin': '\0svn',
      'gone/x': 'edited\n',
      'gone/later': 'later\n',
      huge: 'local\n',
    };
    t.deepEqual([repository.files(), clone.workingFiles(), clone.isClean()], [expected, expected, true]);
  });
}

test('the report tells the whole story in every format, and what people wrote stays text', async (t) => {
  const { repository, clone } = await conflicted(GitClone);
  repository.commit({ 'found/gone': null });
  await clone.run('pull');
  const report = async (format) =>
    (await revbridge(['-C', clone.directory, 'conflicts', '--all', '--format', format])).stdout;
  const [text, markdown] = [await report('text'), await report('markdown')];
  t.regex(
    text,
    /Subversion: r3 by alice <.*UTC\n +Local: +\w{10} by Dev <dev@example.org>.*UTC\n +Stayed: +the local version, in r4/,
  );
  t.regex(
    text,
    /\| -local\n +\| \+<img .* \\x1b\[31m\n[^]*Binary\. Stayed: 6 bytes[^]*\(main, r4, settled\)[^]*Too large to show/,
  );
  t.regex(markdown, /^## `` d\/<b>'x`.txt ``$[^]*^````diff$/m);
  t.false([text, markdown, await report('html'), await report('json')].join('').includes('\x1b'));
  const quoted = /revbridge resolve (.*) --keep found/.exec(text)[1];
  t.is(tool('sh', ['-c', `printf %s ${quoted}`]), `found/${NAME}`);

  const file = `${fresh('report')}.html`;
  await clone.run(['conflicts', '--all', '--output', file]);
  const executablePath = tool('sh', ['-c', 'command -v chromium']).trim();
  const browser = await chromium.launch({ executablePath });
  t.teardown(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
  const problems = [];
  page
    .on('console', (message) => problems.push(message.text()))
    .on('request', (request) => request.url().startsWith('file:') || problems.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  const shown = () => page.locator('article:visible h2').allTextContents();
  t.deepEqual(
    [await shown(), await page.locator('img, b').count(), await page.title(), problems],
    [['huge', 'd/bin', NAME, 'gone'], 0, 'Conflicts', []],
  );
  t.deepEqual(await page.locator('tr:has(.kept) td').allTextContents(), [
    '4',
    'local',
    '4',
    NASTY.replace('\x1b', '\\x1b'),
  ]);
  t.true(await page.evaluate('document.documentElement.scrollWidth <= innerWidth'), 'it fits a phone');
  for (const key of ['Tab', 'Tab', 'ArrowDown']) await page.keyboard.press(key);
  t.deepEqual(await shown(), ['gone']);
  await page.selectOption('[name=state]', 'open');
  t.is(await page.locator('output').textContent(), 'Showing 0 of 4');
  const background = async (colorScheme) => (
    await page.emulateMedia({ colorScheme }),
    page.evaluate('getComputedStyle(document.body).backgroundColor')
  );
  t.not(await background('dark'), await background('light'));
});
