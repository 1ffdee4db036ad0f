import { toBuffer, toText } from '../../../base/bytes.js';
import { readAll, type Content } from '../../../base/content/content.js';
import { runAttached } from '../../../base/programs/process.js';
import { below } from '../../../base/system/files.js';
import type { ObjectId } from '../../../objects/object.js';
import { OCTAL_MODES } from '../../../objects/tree-object.js';
import { hasUncommittedChanges, wordsFor, writeContent, type HandMerge, type HandMerges } from '../../hand-merge.js';
import { plumbing } from '../git-command.js';

/** Leaves each file unmerged in the index, as `git merge` does, so that Git's own commands take it from there. */
export class GitHandMerges implements HandMerges {
  constructor(private readonly root: string) {}

  async begin(merges: HandMerge[]): Promise<void> {
    const { root } = this;
    const paths = merges.flatMap(({ path, copy }) => [path, copy]).map(toText);
    if ((await plumbing(root, ['status', '--porcelain', '--', ...paths])).length > 0) throw hasUncommittedChanges();
    let entries = '';
    for (const { path, base, local, svn, marked } of merges) {
      entries += `0 ${'0'.repeat(40)}\t${path}\0`;
      for (const [index, content] of [base, local, svn].entries())
        entries += `${OCTAL_MODES[marked.mode]} ${await this.store(content)} ${index + 1}\t${path}\0`;
    }
    for (const { path, marked } of merges) writeContent(below(root, path), marked.content());
    await plumbing(root, ['update-index', '-z', '--index-info'], toBuffer(entries));
    await plumbing(root, ['rm', '--quiet', '--', ...merges.map(({ copy }) => toText(copy))]);
  }

  async runTool({ path }: HandMerge): Promise<boolean> {
    const { root } = this;
    const tool = await plumbing(root, ['config', '--default=', 'merge.tool']);
    if (!tool.toString().trim()) return false;
    // A backup would be committed with the result.
    const options = ['--literal-pathspecs', '-c', 'mergetool.keepBackup=false'];
    await runAttached('git', [...options, 'mergetool', '--no-prompt', '--', toText(path)], { cwd: root });
    return (await plumbing(root, ['ls-files', '--unmerged', '--', toText(path)])).length === 0;
  }

  abandonCommand(merges: HandMerge[]): string {
    const words = wordsFor(merges);
    return `git ${/[*?[:]/.test(words) ? '--literal-pathspecs ' : ''}checkout HEAD -- ${words}`;
  }

  private async store(content: Content): Promise<ObjectId> {
    return (await plumbing(this.root, ['hash-object', '-w', '--stdin'], readAll(content))).toString().trim();
  }
}
