// What two trees must share to count as the same files, whoever converted or copied them.
import { hash } from 'node:crypto';
import type { Bytes } from '../../base/bytes.js';
import { fromBuffer, toBuffer } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { looksBinary, readAll } from '../../base/content/content.js';
import { nameOf } from '../../base/paths.js';
import { State } from '../../clone/state/state.js';
import { collapseKeywords, keywordsIn } from '../../clone/translate/keywords.js';
import { EMPTY_BLOB } from '../../objects/object.js';
import type { DirNode, FileChange, FileNode, TreeNode } from '../../objects/trees/tree.js';
import { diffTrees, isPlain, storedTree } from '../../objects/trees/tree.js';

/** Converters add these, leave them out or write them in their own way. */
const METADATA_FILES = new Set(['.svnexternals', '.hgsub', '.hgsubstate', '.hgsvnexternals', '.gitmodules', '.hgtags']);
const RULE_FILES = new Set(['.gitignore', '.hgignore', '.cvsignore', '.gitattributes']);
const PLACEHOLDER = /^\.(gitkeep|hgkeep|keep|keepme|empty|hgempty|placeholder)$/;
const KEYWORDS = keywordsIn('Id Header Date Revision Author URL');
const LARGEST_WITH_KEYWORDS = 4 * 1024 * 1024;
const MOST_REMEMBERED = 300_000;

export const NO_CONTENTS = '';

export class Contents {
  private readonly known = recentOnes<string, string>(MOST_REMEMBERED);

  /** With `readsTexts`, keywords and line endings do not count: a working copy has other ones than the repository. */
  constructor(private readonly options: { readsTexts: boolean; placeholder?: Bytes }) {}

  /** Equal for trees with the same files. */
  digestOf(node: TreeNode): string {
    if (node.kind === 'file' && !(this.options.readsTexts && isPlain(node))) return `${node.mode} ${node.id}`;
    const key = node.kind === 'file' ? `${node.mode} ${node.id}` : node.id!;
    let digest = this.known.get(key);
    if (digest === undefined)
      this.known.set(key, (digest = node.kind === 'file' ? this.ofText(node) : this.ofEntries(node)));
    return digest;
  }

  /** The files that count, and that differ. */
  *differences(one: DirNode, other: DirNode): Generator<FileChange> {
    const digest = (path: Bytes, file: FileNode | undefined): string | undefined =>
      file && this.counts(nameOf(path), file) ? this.digestOf(file) : undefined;
    for (const change of diffTrees(one, other))
      if (digest(change.path, change.before) !== digest(change.path, change.after)) yield change;
  }

  private counts(name: Bytes, node: TreeNode): boolean {
    return node.kind === 'directory' || !(RULE_FILES.has(name) || isArtefact(name, node, this.options.placeholder));
  }

  private ofEntries(directory: DirNode): string {
    let rows = '';
    // Each tree is read anew, so that none stays in memory with all that is below it.
    for (const [name, node] of storedTree(directory.store!, directory.id!).entries()) {
      const digest = this.counts(name, node) ? this.digestOf(node) : NO_CONTENTS;
      if (digest !== NO_CONTENTS) rows += `${name}\0${digest}\0`;
    }
    return rows && hash('sha1', toBuffer(rows));
  }

  private ofText(file: FileNode): string {
    const content = file.content();
    if (content.size > LARGEST_WITH_KEYWORDS || looksBinary(content)) return `${file.mode} ${file.id}`;
    const text = fromBuffer(readAll(content)).replaceAll('\r\n', '\n');
    return `${file.mode} ${hash('sha1', toBuffer([...collapseKeywords([text], KEYWORDS)].join('')))}`;
  }
}

/** Whether a file only stands for something that Subversion keeps in another way. */
export function isArtefact(name: Bytes, file: FileNode, placeholder: Bytes | undefined): boolean {
  const isPlaceholder = name === placeholder || (PLACEHOLDER.test(name) && file.id === EMPTY_BLOB);
  return METADATA_FILES.has(name) || isPlaceholder || file.mode === 'submodule';
}

/** Whether any file has ever had a property that makes a working copy's text differ from the stored one. */
export function hasTranslatedFiles(state: State): boolean {
  const nodes = state.file('nodes');
  const STEP = 1024 * 1024;
  for (let at = 0; at < nodes.length; at += STEP)
    if (/\["svn:(keywords|eol-style)",/.test(fromBuffer(nodes.read(at, STEP + 32)))) return true;
  return false;
}
