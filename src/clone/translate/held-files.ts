import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { recentOnes } from '../../base/collections.js';
import { digestOf } from '../../base/content/content.js';
import type { ExpectedFile, TextFacts } from '../../clone/translate/expected-attributes.js';
import { isPointerText, parsePointer } from '../../objects/lfs-pointer.js';
import { EMPTY_TREE } from '../../objects/object.js';
import type { ObjectStore } from '../../objects/store.js';
import { asFile, diffTrees, nodeAt, type DirNode, type FileNode } from '../../objects/trees/tree.js';
import { LINK_PREFIX, isLinkText } from '../../svn/special.js';
import { expectAttributes } from './expected-attributes.js';
import { TreeRules } from './tree-rules.js';

interface Held extends TextFacts {
  md5: string;
  isLinkText: boolean;
  /** For a pointer: the size that it gives, and its object's MD5 if Git LFS has that undamaged. */
  object?: { size: number; md5?: string };
}

/** Compares committed files with what Subversion has. Each is read once, however many commits hold it. */
export class HeldFiles {
  private readonly known = recentOnes<string, Held>(200_000);

  constructor(private readonly objects: ObjectStore) {}

  /** How a commit's tree differs from what is expected of it, which is used up. */
  *compare(root: DirNode, expected: Map<Bytes, ExpectedFile>, rules: TreeRules): Generator<[Bytes, string]> {
    if (rules.attributes && (expected.size > 0 || root.id !== EMPTY_TREE))
      expectAttributes(expected, rules.attributes, (path) => {
        const file = asFile(nodeAt(root, path));
        return file && this.factsOf(file, expected.get(path)!.md5);
      });
    for (const { path, after } of diffTrees(undefined, root)) {
      const wanted = expected.get(path);
      const { mode } = after!;
      if (!expected.delete(path)) yield [path, 'is not in Subversion'];
      else if (wanted!.mode !== mode) yield [path, `has the mode "${mode}", not "${wanted!.mode}"`];
      else for (const problem of this.problemsOf(after!, wanted!)) yield [path, problem];
    }
    for (const path of expected.keys()) yield [path, 'is missing'];
  }

  /** Whether a plain file has a text, and Subversion could not take that for a symlink's. */
  hasText(file: FileNode, md5: string | undefined): boolean {
    const held = this.read(file);
    return held.md5 === md5 && !held.isLinkText;
  }

  /** Of the text that a file stands for. `md5` is Subversion's, which may itself be that of a pointer. */
  private factsOf(file: FileNode, md5: string): TextFacts {
    const held = this.read(file);
    return held.object && held.md5 !== md5 ? { size: held.object.size, isPointerText: false } : held;
  }

  private *problemsOf(file: FileNode, wanted: ExpectedFile): Generator<string> {
    const { md5, object } = this.read(file);
    if (md5 === wanted.md5) {
      if (wanted.isPointer) yield 'should be an LFS pointer';
    } else if (object && !wanted.isPointer) yield 'should not be an LFS pointer';
    else if (object && !object.md5) yield 'has an LFS object that is missing or damaged';
    else if (object?.md5 !== wanted.md5) yield 'has other content';
  }

  private read(file: FileNode): Held {
    const isLink = file.mode === 'symlink';
    const key = `${isLink ? 'link' : ''}${file.id}`;
    const known = this.known.get(key);
    if (known) return known;
    const { lfs } = this.objects;
    const content = file.content();
    const pointer = lfs && !isLink ? parsePointer(content) : undefined;
    const held = {
      md5: digestOf('md5', content, isLink ? fromBuffer(LINK_PREFIX) : ''),
      size: content.size,
      isLinkText: isLinkText(content),
      isPointerText: isPointerText(content),
      object: pointer && {
        size: pointer.size,
        md5: lfs!.isShared(pointer) ? digestOf('md5', lfs!.read(pointer)) : undefined,
      },
    };
    this.known.set(key, held);
    return held;
  }
}
