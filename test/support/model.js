// A clone that is open in the test's own process and filled from a dump, for the parts that need no server.
import { contentOf, readAll } from '../../dist/base/content/content.js';
import { createClone } from '../../dist/clone/destination.js';
import { STANDARD } from '../../dist/clone/layout/layout.js';
import { placeOf } from '../../dist/clone/place.js';
import { RULES } from '../../dist/clone/state/head.js';
import { Workspace } from '../../dist/clone/workspace.js';
import { Importer } from '../../dist/incoming/importer.js';
import { diffTrees } from '../../dist/objects/trees/tree.js';
import { dumpFile, withDump } from '../../dist/svn/dump/source.js';
import { dumpOf, UUID } from './history.js';
import { fileWith, fresh } from './sandbox.js';

export const filesOf = (tree) =>
  Object.fromEntries(
    [...diffTrees(undefined, tree)].map(({ path, after }) => [path, readAll(after.content()).toString()]),
  );

class Model {
  #time = 1_700_000_000;

  constructor(clone, warnings) {
    Object.assign(this, { clone, warnings, history: clone.history });
  }

  /** Imports the revisions of a history that are new. */
  async import(revisions) {
    const importer = new Importer(this.clone, {});
    await withDump(dumpFile(fileWith(dumpOf(revisions))), (dump) => importer.fromDump(dump, undefined, undefined, {}));
  }

  line(path = 'trunk') {
    return this.clone.state.lineAt(path);
  }

  /** The commit for a directory at a revision. */
  at(revision, path = 'trunk') {
    return this.clone.state.nodeAt(path, revision).commit;
  }

  /** A local commit with changes to its first parent; null deletes. */
  commit(parents, changes, fields = {}) {
    const { objects } = this.history;
    const entryOf = (text) => text && { mode: 'file', id: objects.write('blob', contentOf(Buffer.from(text))) };
    const edits = Object.entries(changes).map(([path, text]) => [path, entryOf(text) ?? undefined]);
    const all = [parents].flat();
    const tree = objects.editPaths(this.history.readCommit(all[0]).tree, edits);
    const stamp = { author: 'Dev <dev@example.org>', time: this.#time++, message: `Change ${Object.keys(changes)}` };
    return this.history.writeCommit({ ...stamp, tree, parents: all, ...fields });
  }
}

export async function withModel(revisions, work, { settings = {}, translation = {} } = {}) {
  const place = placeOf(fresh('model'), 'git', { bare: true });
  const setup = { uuid: UUID, project: '', layout: STANDARD, past: [], start: 0, mainBranch: 'main', rules: RULES };
  await createClone(place, { ...setup, translation }, settings);
  const warnings = [];
  const reporter = { warn: (message) => warnings.push(message), info() {}, progress() {} };
  await Workspace.use({ place, settings }, 'write', { reporter }, async (clone) => {
    const model = new Model(clone, warnings);
    await model.import(revisions);
    await work(model);
  });
}
