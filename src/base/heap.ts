/** A queue that gives the item which goes before all others. */
export class Heap<T> {
  private readonly items: T[] = [];

  constructor(private readonly goesBefore: (a: T, b: T) => boolean) {}

  push(item: T): void {
    const { items } = this;
    let at = items.length;
    for (; at > 0 && this.goesBefore(item, items[(at - 1) >> 1]); at = (at - 1) >> 1) items[at] = items[(at - 1) >> 1];
    items[at] = item;
  }

  /** The queue must not be empty. */
  pop(): T {
    const { items } = this;
    const first = items[0];
    const last = items.pop()!;
    let at = 0;
    for (let child = 1; child < items.length; at = child, child = 2 * at + 1) {
      if (child + 1 < items.length && this.goesBefore(items[child + 1], items[child])) child++;
      if (!this.goesBefore(items[child], last)) break;
      items[at] = items[child];
    }
    if (items.length > 0) items[at] = last;
    return first;
  }
}
