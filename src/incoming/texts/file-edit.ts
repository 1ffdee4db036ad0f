import { toText, type Bytes } from '../../base/bytes.js';
import {
  chunksOf,
  ContentBuilder,
  contentOf,
  digestOf,
  EMPTY_CONTENT,
  type Content,
} from '../../base/content/content.js';
import { Patch } from '../../base/content/patch.js';
import { BridgeError } from '../../base/errors.js';
import type { NodeStore } from '../../clone/state/nodes.js';
import type { SvnFile } from '../../clone/state/svn-node.js';
import { textOf } from '../../clone/state/texts.js';
import type { AttributeRules } from '../../clone/translate/attribute-rules.js';
import { canBePointedTo, type LfsPointer } from '../../objects/lfs-pointer.js';
import { EMPTY_BLOB, objectId, type ObjectId } from '../../objects/object.js';
import type { Derivation } from '../../objects/pack-writer.js';
import type { ObjectStore } from '../../objects/store.js';
import {
  IGNORED_FILE,
  type Checksums,
  type DeltaSink,
  type FileBaton,
  type Props,
  type WholeText,
} from '../../svn/editor.js';
import { isLinkText, LINK_PREFIX } from '../../svn/special.js';
import { applyWindow } from '../../svn/svndiff/window.js';
import type { DraftDir } from './draft.js';
import { attributesAbove } from './own-attributes.js';

export const NEW_FILE: SvnFile = { kind: 'file', blob: EMPTY_BLOB, md5: digestOf('md5', EMPTY_CONTENT), props: 0 };

/** GitHub's limit, which is the best known. */
export const LARGEST_HOSTED = 100 * 1024 * 1024;

export interface FileContext {
  nodes: NodeStore;
  objects: ObjectStore;
  root: DraftDir;
  attributeRules?: AttributeRules;
  /** Collects the blobs that are written. */
  written: Set<ObjectId>;
  /** Collects the paths of texts that are larger than hosts accept. */
  oversized: Bytes[];
  /** Says whether a file whose text is not what the source expects will be fetched whole instead. */
  refetch(path: Bytes): boolean;
}

/** Applies one revision's change to one file. Each delta is applied once, and its instructions go on into the pack. */
export class FileEdit implements FileBaton {
  private blob: ObjectId;
  private md5: string;
  private lfs?: LfsPointer;
  private props?: Props;
  private isAbandoned = false;

  constructor(
    private readonly context: FileContext,
    private readonly path: Bytes,
    private readonly base: SvnFile,
    private readonly done: (file: SvnFile) => void,
  ) {
    ({ blob: this.blob, md5: this.md5, lfs: this.lfs } = base);
  }

  setProp(name: Bytes, value: Bytes | undefined): void {
    this.props ??= new Map(this.context.nodes.props(this.base));
    if (value === undefined) this.props.delete(name);
    else this.props.set(name, value);
  }

  clearProps(): void {
    this.props = new Map();
  }

  applyDelta(expected?: Checksums): DeltaSink {
    if (this.isStale(expected)) return IGNORED_FILE.applyDelta();
    this.verify(expected, 'the base of its delta');
    const { objects } = this.context;
    const builder = new ContentBuilder(objects.scratch);
    const patch = new Patch();
    let source: Content | undefined;
    return {
      write: (window) => {
        const { sourceOffset, sourceLength } = window;
        const text = sourceLength === 0 ? EMPTY_CONTENT : (source ??= this.text());
        builder.append(applyWindow(window, text.read(sourceOffset, sourceOffset + sourceLength), patch));
      },
      end: () => {
        const result = builder.finish();
        this.md5 = digestOf('md5', result);
        if (this.isForLfs(result)) this.storeInLfs(result);
        else this.storeInPack(result, source && { base: this.blob, baseSize: source.size, patch });
        source?.close();
        result.close();
      },
    };
  }

  takeText({ md5, blob, isRepeated, read, from }: WholeText): void {
    const { objects, attributeRules, written } = this.context;
    const text = attributeRules?.usesLfs ? contentOf(read()) : undefined;
    const delta = from?.md5 === this.md5 && !this.lfs ? from : undefined;
    this.md5 = md5;
    if (text && this.isForLfs(text)) return this.storeInLfs(text);

    if (delta)
      objects.writePatched(blob, { base: this.blob, baseSize: delta.size, patch: delta.patch }, delta.newBytes);
    else if (!isRepeated || !objects.has(blob)) objects.writeAs(blob, 'blob', text ?? contentOf(read()));
    written.add(blob);
    this.blob = blob;
    this.lfs = undefined;
  }

  /** Compares the present text with every checksum that is given. */
  verify(expected: Checksums | undefined, what: string): void {
    const mismatch = (name: string, wanted: string, found: string): BridgeError =>
      new BridgeError(
        'bad-data',
        `Checksum mismatch in /${toText(this.path)}: ${what} should have ${name} ${wanted}, but has ${found}.`,
        'Check the source with `svnadmin verify`, or get a fresh dump, and run the same command.',
      );
    if (expected?.md5 && expected.md5.toLowerCase() !== this.md5) throw mismatch('MD5', expected.md5, this.md5);
    if (!expected?.sha1) return;
    const sha1 = digestOf('sha1', this.text());
    if (expected.sha1.toLowerCase() !== sha1) throw mismatch('SHA-1', expected.sha1, sha1);
  }

  close(expected?: Checksums): void {
    if (this.isStale(expected)) return;
    this.verify(expected, 'the text');
    const { nodes } = this.context;
    const { blob, md5, lfs } = this;
    // An empty file gets no delta, but a tree that holds it needs the blob.
    if (blob === EMPTY_BLOB) this.write(EMPTY_CONTENT);
    const isSpecial = (this.props ?? nodes.props(this.base)).has('svn:special');
    const props = this.props ? nodes.writeProps(this.props, this.base) : this.base.props;
    this.done({ kind: 'file', blob, md5, props, lfs, link: isSpecial ? this.writeLinkTarget() : undefined });
  }

  private text(): Content {
    return textOf({ blob: this.blob, lfs: this.lfs }, this.context.objects);
  }

  /** Only the freezer knows for sure. A wrong guess costs room, and changes no tree. */
  private isForLfs(text: Content): boolean {
    const { attributeRules: rules, root, objects } = this.context;
    if (!rules?.usesLfs || !canBePointedTo(text)) return false;
    return rules.isLarge(text.size) || rules.mayTrack(this.path, attributesAbove(root, this.path, objects));
  }

  private storeInLfs(text: Content): void {
    this.lfs = this.context.objects.lfs!.add(text);
    this.blob = objectId('blob', text);
  }

  private storeInPack(text: Content, delta: Derivation | undefined): void {
    const { objects, oversized } = this.context;
    if (text.size > LARGEST_HOSTED) oversized.push(this.path);
    this.blob = this.write(text, this.lfs ? undefined : (delta ?? objects.derive(this.blob, text)));
    this.lfs = undefined;
  }

  private isStale(expected: Checksums | undefined): boolean {
    const differs = expected?.md5 !== undefined && expected.md5 !== this.md5;
    return (this.isAbandoned ||=
      differs && this.base !== NEW_FILE && this.blob === this.base.blob && this.context.refetch(this.path));
  }

  private writeLinkTarget(): ObjectId | undefined {
    const { objects } = this.context;
    const text = this.text();
    if (!isLinkText(text)) return undefined;
    const target = new ContentBuilder(objects.scratch);
    for (const chunk of chunksOf(text, LINK_PREFIX.length)) target.append(chunk);
    return this.write(target.finish());
  }

  private write(content: Content, from?: Derivation): ObjectId {
    const id = this.context.objects.write('blob', content, from);
    this.context.written.add(id);
    return id;
  }
}
