/** What a remote turned down of one push, and what it said. */
export interface Rejected<T> {
  failed: T[];
  said: string;
}

const MOST_AT_ONCE = 200;

/** A host turns down a whole push for one branch, so a refused push is tried again in halves. Gives those to blame. */
export async function* sendInHalves<T>(
  items: T[],
  send: (items: T[]) => Promise<Rejected<T>>,
  size = MOST_AT_ONCE,
): AsyncGenerator<[T, string]> {
  for (let start = 0; start < items.length; start += size) {
    const part = items.slice(start, start + size);
    const { failed, said } = await send(part);
    if (part.length > 1) yield* sendInHalves(failed, send, Math.ceil(failed.length / 2));
    else if (failed.length > 0) yield [part[0], said];
  }
}
