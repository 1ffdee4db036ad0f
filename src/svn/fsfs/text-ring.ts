// Recent texts in one buffer that is written round and round. A buffer for each would keep the garbage collector busy.

/** Larger ones are only ever read piece by piece. */
export const LARGEST_WHOLE_TEXT = 2 * 1024 * 1024;
const SIZE = 12 * LARGEST_WHOLE_TEXT;
/** A text stays as it is while one more is added, even if that has to start again at the front. */
const SAFE_AGE = SIZE - 2 * LARGEST_WHOLE_TEXT;
const LEAST_ROOM = 512;

export class TextRing {
  private data?: Buffer;
  /** Positions count all that was ever written. */
  private readonly places = new Map<string, { position: number; size: number }>();
  private position = 0;
  private swept = 0;

  /** Good until the second `add` from now. */
  get(key: string): Buffer | undefined {
    const place = this.places.get(key);
    if (!place || this.position - place.position > SAFE_AGE) return undefined;
    return this.data!.subarray(place.position % SIZE, (place.position % SIZE) + place.size);
  }

  /** Has `fill` write a text, which is kept unless that throws. */
  add(key: string, size: number, fill: (room: Buffer) => void): Buffer {
    this.data ??= Buffer.allocUnsafeSlow(SIZE);
    if ((this.position % SIZE) + size > SIZE) this.position += SIZE - (this.position % SIZE);
    const { position } = this;
    this.position += Math.max(size, LEAST_ROOM);
    const room = this.data.subarray(position % SIZE, (position % SIZE) + size);
    fill(room);
    this.places.set(key, { position, size });
    if (this.position - this.swept > SIZE / 2) this.sweep();
    return room;
  }

  clear(): void {
    this.places.clear();
  }

  private sweep(): void {
    this.swept = this.position;
    for (const [key, { position }] of this.places) if (this.position - position > SAFE_AGE) this.places.delete(key);
  }
}
