import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { toText } from '../../base/bytes.js';
import { MEMORY_LIMIT, SCRATCH_PREFIX } from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import { nameOf } from '../../base/paths.js';
import { below } from '../../base/system/files.js';
import {
  hasUncommittedChanges,
  LAST_MARKER,
  wordsFor,
  writeContent,
  type HandMerge,
  type HandMerges,
} from '../hand-merge.js';
import { hgFailed, runHg, runHgAsUser, runHgAttached, type CommandServer } from './command-server.js';

/** These leave the merge to the person, as `begin` has, and would advise `hg resolve`, which knows nothing of it. */
const MARKS_ONLY = /^(internal)?:(merge|merge3|mergediff|tagmerge|fail|dump|forcedump)$/;

export class HgHandMerges implements HandMerges {
  constructor(private readonly hg: CommandServer) {}

  async begin(merges: HandMerge[]): Promise<void> {
    const patterns = merges.flatMap(({ path, copy }) => [`path:${path}`, `path:${copy}`]);
    if (await this.hg.run(['status', '--', ...patterns])) throw hasUncommittedChanges();
    for (const { path, marked } of merges) writeContent(below(this.hg.root, path), marked.content());
    await this.hg.run(['remove', '--', ...merges.map(({ copy }) => `path:${copy}`)]);
  }

  /** Mercurial starts a tool only for a merge of its own, so the three versions get a small repository. */
  async runTool(merge: HandMerge): Promise<boolean> {
    const ask = async (name: string): Promise<string> =>
      (await runHgAsUser(this.hg.root, ['config', name])).stdout.toString().trim();
    const tool = process.env.HGMERGE || (await ask('ui.merge'));
    if (!tool || MARKS_ONLY.test(tool)) return false;
    const settings = (await ask('merge-tools')).split('\n').flatMap((line) => (line ? ['--config', line] : []));
    const scratch = fs.mkdtempSync(path.join(os.tmpdir(), SCRATCH_PREFIX));
    try {
      const file = below(scratch, nameOf(merge.path));
      await stage(scratch, file, merge);
      const status = await runHgAttached(scratch, ['merge', '--quiet', `--tool=${tool}`, ...settings]);
      if (status === 0) fs.writeFileSync(below(this.hg.root, merge.path), fs.readFileSync(file));
      return status === 0;
    } finally {
      fs.rmSync(scratch, { recursive: true });
    }
  }

  abandonCommand(merges: HandMerge[]): string {
    return `hg revert --no-backup -- ${wordsFor(merges)}`;
  }

  /** Mercurial has no record of these merges, so their markers must tell. */
  async assertFinished(): Promise<void> {
    const marked = `(size("<=${MEMORY_LIMIT}") and grep("(?m)^${LAST_MARKER}"))`;
    const fileset = `set:modified() and ${marked} and not revs(".", ${marked})`;
    const [unfinished] = (await this.hg.run(['status', '--no-status', '--print0', '--', fileset])).split('\0');
    if (!unfinished) return;
    throw new BridgeError(
      'usage',
      `${toText(unfinished)} has an unresolved conflict, so the working tree cannot be committed.`,
      'Settle the lines between its conflict markers and remove those, then run the command again.',
    );
  }
}

/** Makes a repository whose two heads have the two versions, with the local one checked out. */
async function stage(directory: string, file: Buffer, { base, svn, local }: HandMerge): Promise<void> {
  const hg = async (...args: string[]): Promise<void> => {
    const { status, stderr } = await runHg(directory, args);
    if (status !== 0) throw hgFailed(args[0], stderr);
  };
  await hg('init');
  for (const [name, content] of Object.entries({ base, svn, local })) {
    if (name === 'local') await hg('update', '--rev=0');
    writeContent(file, content);
    await hg('commit', '--addremove', '--config=ui.allowemptycommit=1', `--user=${name}`, `--message=${name}`);
  }
}
