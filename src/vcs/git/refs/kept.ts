// What later revisions build on must outlive `git gc`, whichever of the usual refs a person has deleted.
import { toText, type Bytes } from '../../../base/bytes.js';
import { EMPTY_TREE, type ObjectId } from '../../../objects/object.js';
import type { ObjectStore } from '../../../objects/store.js';
import type { TreeEntry } from '../../../objects/tree-object.js';
import { asFile, nodeAt, storedTree } from '../../../objects/trees/tree.js';
import type { Publication } from '../../refs.js';
import { commitOfTag, objectOf } from '../commit-object.js';
import { updateIdTree } from './id-tree.js';
import { liveName, retiredName, type RefUpdate, type RefValues } from './ref-store.js';

/** A tree, not a commit, so that it stays out of logs. */
const PINS = 'refs/revbridge/bases';
export const TIPS = 'refs/revbridge/tips/';

/** Works out the bridge's private refs for one publication. */
export class PrivateRefs {
  private readonly pins = new Map<string, TreeEntry>();
  readonly warnings: string[] = [];

  constructor(
    private readonly objects: ObjectStore,
    private readonly actual: RefValues,
  ) {}

  /**
   * The same publication, with only such objects as exist. No tree can hold a tag object, so its text is pinned when
   * its ref is made, and it is made again from that.
   */
  restore(publication: Publication): Publication {
    const isThere = (ref: Bytes, value: string): boolean => this.actual.get(ref) === value || this.secure(value);
    const live = publication.live.flatMap((line) => {
      if (isThere(liveName(line), line.value)) return [line];
      if (this.objects.find(objectOf(line.commit))) return [{ ...line, value: line.commit }];
      this.warnings.push(
        `The commit of ${toText(liveName(line))} is gone. Run \`revbridge rebuild\` to bring it back.`,
      );
      return [];
    });
    return { ...publication, live, retired: publication.retired.filter((old) => isThere(retiredName(old), old.value)) };
  }

  pinUpdates(publication: Publication): RefUpdate[] {
    const from = this.actual.get(PINS);
    for (const pin of (from ? publication : publication.fromTheStart()).pins)
      if (from ?? this.objects.has(pin.id)) this.pins.set(pin.id, pin);
    const to = updateIdTree(this.objects, from ?? EMPTY_TREE, this.pins, (pin) => pin);
    return to === (from ?? EMPTY_TREE) ? [] : [{ ref: PINS, from, to }];
  }

  tipUpdates({ tips }: Publication): RefUpdate[] {
    return [...tips]
      .map(([number, to]) => ({ ref: TIPS + number, from: this.actual.get(TIPS + number), to }))
      .filter(({ from, to }) => from !== to && this.objects.find(objectOf(to)));
  }

  /** Says whether an object is there now. */
  private secure(id: ObjectId): boolean {
    const { objects } = this;
    const object = objects.find(id);
    if (object?.type === 'tag') this.pins.set(id, { mode: 'file', id: objects.write('blob', object.content) });
    if (object) return true;
    const pins = storedTree(objects, this.actual.get(PINS) ?? EMPTY_TREE);
    const text = asFile(nodeAt(pins, `${id.slice(0, 2)}/${id.slice(2)}`))?.content();
    return (
      text !== undefined && objects.find(objectOf(commitOfTag(text))) !== undefined && objects.write('tag', text) === id
    );
  }
}
