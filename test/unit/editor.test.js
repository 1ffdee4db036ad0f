import { createClone } from '../../dist/clone/destination.js';
import { Importer } from '../../dist/incoming/importer.js';
import { placeOf } from '../../dist/clone/place.js';
import { Publisher } from '../../dist/exchange/publisher.js';
import { Workspace } from '../../dist/clone/workspace.js';
import { progressText } from '../../dist/cli/terminal.js';
import { literalWindow } from '../../dist/svn/svndiff/window.js';
import { GitClone } from '../support/clone.js';
import { UUID } from '../support/history.js';
import { fresh } from '../support/sandbox.js';
import { test } from '../support/test.js';

test('files may stay open together, and get their text after the root has closed', async (t) => {
  const place = placeOf(fresh('clone'), 'git', { bare: true });
  await createClone(
    place,
    {
      uuid: UUID,
      project: '',
      layout: { trunk: '', branches: [], tags: [] },
      start: 0,
      translation: {},
      past: [],
      mainBranch: 'main',
    },
    {},
  );
  await Workspace.use({ place }, 'write', { reporter: { warn() {} } }, async (workspace) => {
    const editor = new Importer(workspace, {}).begin(1, new Map());
    const root = editor.openRoot();
    const directory = root.addDirectory('d');
    const files = [root.addFile('a'), directory.addFile('b')];
    directory.close();
    root.close();
    const sinks = files.map((file) => file.applyDelta());
    for (const part of ['1', '2'])
      sinks.forEach((sink, index) => sink.write(literalWindow(Buffer.from(`${index}.${part} `))));
    for (const index of [1, 0]) {
      sinks[index].end();
      files[index].close();
    }
    editor.close();
    await new Publisher(workspace, false).publish();
  });
  t.deepEqual(new GitClone(place.root).files('svn/trunk'), { a: '0.1 0.2 ', 'd/b': '1.1 1.2 ' });
});

test('the progress line shows revision, rate and time left', (t) => {
  t.is(
    progressText({ revision: 2500, done: 2000, total: 20_000 }, 10),
    'r2500 (10%), 200 revisions/s, 1 min 30 s left',
  );
  t.is(progressText({ revision: 7, done: 7 }, 2), 'r7, 3.5 revisions/s');
});
