import { compareBytes, fromBuffer, toBuffer, toText, type Bytes } from '../../base/bytes.js';
import { contentOf, readAll } from '../../base/content/content.js';
import { joinPath } from '../../base/paths.js';
import type { SvnDir, SvnFile, SvnNode } from '../../clone/state/svn-node.js';
import { textOf } from '../../clone/state/texts.js';
import type { FileFacts, OwnAttributes } from '../../clone/translate/attribute-rules.js';
import { canTakeLines, joinShared } from '../../clone/translate/generated-lines.js';
import type { TreeRules } from '../../clone/translate/tree-rules.js';
import { canBePointedTo, isPointerText, pointerText } from '../../objects/lfs-pointer.js';
import type { ObjectId } from '../../objects/object.js';
import type { TreeEntry } from '../../objects/tree-object.js';
import { ATTRIBUTES_FILE } from '../../objects/trees/attributes.js';
import type { DraftDir } from '../texts/draft.js';
import { LARGEST_HOSTED } from '../texts/file-edit.js';
import { attributeFileIn } from '../texts/own-attributes.js';
import type { RevisionEdit } from '../texts/revision-edit.js';

/** Where in a branch a directory stands. `isMoved` says that its tree was made for another place. */
export interface Inside {
  path: Bytes;
  isMoved: boolean;
  /** Known only where they decide what goes to LFS. */
  attributes: OwnAttributes;
}

/** The forms that settings give files in a tree: LFS pointers, and texts with generated lines. */
export class FileForms {
  constructor(
    private readonly edit: RevisionEdit,
    private readonly rules: TreeRules,
    private readonly warn: (message: string) => void,
  ) {}

  /** Takes in a directory's own attribute file. A change to it may change the form of any file below. */
  within(draft: DraftDir, inside: Inside): Inside {
    const { path, isMoved, attributes } = inside;
    if (!this.rules.attributes?.usesLfs || !this.rules.shows(joinPath(path, ATTRIBUTES_FILE))) return inside;
    const file = attributeFileIn(draft, this.edit.objects);
    return {
      path,
      isMoved: isMoved || draft.changes.has(ATTRIBUTES_FILE),
      attributes: file ? new Map(attributes).set(path, file) : attributes,
    };
  }

  /** Puts a text into the LFS store that came under a name which was not for it. */
  stored(name: Bytes, file: SvnFile, inside: Inside): SvnFile {
    if (file.lfs || !this.isTracked(name, file, inside)) return file;
    const { objects } = this.edit;
    const text = textOf(file, objects);
    return canBePointedTo(text) ? { ...file, lfs: objects.lfs!.add(text) } : file;
  }

  /** The blob that a tree gets for a plain file. */
  blobFor(parent: DraftDir, name: Bytes, file: SvnFile, inside: Inside): ObjectId {
    const { objects, oversized } = this.edit;
    if (!file.lfs) return file.blob;
    if (this.isTracked(name, file, inside)) return objects.write('blob', pointerText(file.lfs));
    if (file.lfs.size > LARGEST_HOSTED && !objects.has(file.blob)) oversized.push(joinPath(parent.path, name));
    return objects.write('blob', textOf(file, objects));
  }

  /** The names of a directory's shared files that must be made anew. Ask before its listing is changed. */
  staleIn(draft: DraftDir, changes: Map<Bytes, SvnNode | undefined>, inside: Inside): Bytes[] {
    const { base } = draft;
    const isRoot = inside.path === '';
    const hasOtherLine = ([name, node]: [Bytes, SvnNode | undefined]): boolean =>
      this.lineFor(name, node, inside) !== this.lineFor(name, this.edit.nodes.entries(base).get(name), inside);
    return this.rules.sharedFiles.filter((name) => {
      if (changes.has(name) || base.tree === undefined || isRoot !== !!base.asRoot) return true;
      if (name !== ATTRIBUTES_FILE) return isRoot;
      const mayBeEmpty = base.listing === 0 || [...changes.values()].every((node) => !node);
      return (isRoot && mayBeEmpty) || [...changes].some(hasOtherLine);
    });
  }

  /** The entry for a shared file. Undefined where there is nothing to add to what Subversion has. */
  sharedEntry(parent: DraftDir, dir: SvnDir, name: Bytes, inside: Inside): TreeEntry | undefined {
    const { nodes, objects } = this.edit;
    const lines = name === ATTRIBUTES_FILE ? this.attributeLines(dir, inside) : this.ignoreLines(dir, inside);
    const found = nodes.entries(dir).get(name);
    const node = found?.kind === 'file' && !this.rules.shows(joinPath(inside.path, name)) ? undefined : found;
    const text = node?.kind === 'file' && !node.link ? textOf(node, objects) : undefined;
    if (node && !(text && canTakeLines(text))) {
      if (lines.length > 0)
        this.warn(
          `/${toText(joinPath(parent.path, name))} is no plain text in Subversion, so it gets no generated lines.`,
        );
      return undefined;
    }
    const own = text && fromBuffer(readAll(text));
    const whole = joinShared({ lines, own });
    if (whole === own) return undefined;
    const mode = node && nodes.props(node).has('svn:executable') ? 'executable' : 'file';
    return { mode, id: objects.write('blob', contentOf(toBuffer(whole!))) };
  }

  private attributeLines(dir: SvnDir, inside: Inside): Bytes[] {
    const lines = [...this.edit.nodes.entries(dir)].flatMap(([name, node]) => this.lineFor(name, node, inside) ?? []);
    // An empty trunk keeps an empty tree, and so takes any history.
    return [
      ...(inside.path === '' && dir.listing !== 0 ? this.rules.attributes!.rootLines() : []),
      ...lines.sort(compareBytes),
    ];
  }

  private ignoreLines(dir: SvnDir, { path }: Inside): Bytes[] {
    return path === '' ? this.rules.ignoresIn(this.rules.counted(this.edit.nodes, dir, 'ignores')) : [];
  }

  private lineFor(name: Bytes, node: SvnNode | undefined, inside: Inside): Bytes | undefined {
    const facts = node?.kind === 'file' ? this.factsOf(name, node, inside) : undefined;
    return facts && this.rules.attributes!.lineFor(facts, inside.attributes);
  }

  private isTracked(name: Bytes, file: SvnFile, inside: Inside): boolean {
    const { attributes } = this.rules;
    const facts = attributes?.usesLfs ? this.factsOf(name, file, inside) : undefined;
    return facts !== undefined && attributes!.tracking(facts, inside.attributes) !== undefined;
  }

  /** Undefined for a symlink, and for a file that is left out. */
  private factsOf(name: Bytes, file: SvnFile, inside: Inside): FileFacts | undefined {
    const { rules, edit } = this;
    const path = joinPath(inside.path, name);
    if (file.link || !rules.shows(path) || rules.target.refuses(name, 'file')) return undefined;
    return {
      path,
      props: edit.nodes.props(file),
      // Every large text went to the store when it arrived.
      isLarge: file.lfs !== undefined && rules.attributes!.isLarge(file.lfs.size),
      isPointerText: () => !file.lfs && isPointerText(textOf(file, edit.objects)),
    };
  }
}
