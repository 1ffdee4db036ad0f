import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { SCRATCH_PREFIX } from '../../base/content.js';
import { below } from '../../base/files.js';
import { nameOf } from '../../base/paths.js';
import { hasUncommittedChanges, writeContent, type HandMerge, type HandMerges } from '../hand-merge.js';
import { CommandServer, hgFailed, runHg, runHgAsUser, runHgAttached } from './command-server.js';

export class HgHandMerges implements HandMerges {
  constructor(private readonly hg: CommandServer) {}

  async begin(merges: HandMerge[]): Promise<void> {
    const patterns = merges.flatMap(({ path, copy }) => [`path:${path}`, `path:${copy}`]);
    if (await this.hg.run(['status', '--', ...patterns])) throw hasUncommittedChanges();
    for (const { path, marked } of merges) writeContent(below(this.hg.root, path), marked.content());
    await this.hg.run(['remove', '--', ...merges.map(({ copy }) => `path:${copy}`)]);
  }

  /** Mercurial starts a tool only for a merge of its own, so the three versions get a small repository. */
  async runTool(merge: HandMerge): Promise<void> {
    const ask = async (name: string): Promise<string> =>
      (await runHgAsUser(this.hg.root, ['config', name])).stdout.toString().trim();
    const tool = process.env.HGMERGE || (await ask('ui.merge'));
    if (!tool) return;
    const settings = (await ask('merge-tools')).split('\n').flatMap((line) => (line ? ['--config', line] : []));
    const scratch = fs.mkdtempSync(path.join(os.tmpdir(), SCRATCH_PREFIX));
    try {
      const file = below(scratch, nameOf(merge.path));
      await stage(scratch, file, merge);
      const status = await runHgAttached(scratch, ['merge', '--quiet', `--tool=${tool}`, ...settings]);
      if (status === 0) fs.writeFileSync(below(this.hg.root, merge.path), fs.readFileSync(file));
    } finally {
      fs.rmSync(scratch, { recursive: true });
    }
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
