// Says what a commit has that its revision will not, because of the settings for translation.
import { toText } from '../../base/bytes.js';
import { nameOf } from '../../base/paths.js';
import type { Graph } from '../../clone/graph.js';
import { splitShared } from '../../clone/translate/generated-lines.js';
import { asFile, diffTrees, isPlain, nodeAt, type FileNode } from '../../objects/trees/tree.js';
import type { Commit } from '../../vcs/commit.js';

export function* translationWarnings({ history, rules, state }: Graph, commits: Commit[]): Generator<string> {
  const linesIn = (file: FileNode | undefined): string[] | undefined =>
    file && isPlain(file) ? splitShared(file.content())?.lines : undefined;
  for (const { id, parents } of rules.sharedFiles.length > 0 ? commits : []) {
    // What a merge or an import does to the lines is nobody's edit.
    if (parents.length > 1 || state.birthOf(id)) continue;
    const parent = history.treeOf(parents[0]);
    for (const { path, after } of diffTrees(parent, history.treeOf(id))) {
      if (!after || !isPlain(after)) continue;
      const old = rules.sharedFiles.includes(nameOf(path)) ? linesIn(asFile(nodeAt(parent, path))) : undefined;
      const known = new Set(old);
      if (old && linesIn(after)?.some((line) => !known.has(line)))
        yield `The change to the generated lines of ${toText(path)} is not sent. Put your own below their end.`;
      else if (rules.attributes?.usesLfs && rules.attributes.isLarge(after.content().size))
        yield `Commit ${id.slice(0, 12)} keeps ${toText(path)} as a Git object. Next time, \`git lfs track\` such a file first.`;
    }
  }
}
