import { LRUCache } from 'lru-cache';

/** Appends a value to the list under a key. */
export function addTo<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** Remembers the entries used last. It grows as it fills: the library's `max` would allocate for all of them at once. */
export function recentOnes<K extends string | number, V extends object | string>(count: number): LRUCache<K, V> {
  return new LRUCache<K, V>({ maxSize: count, sizeCalculation: () => 1 });
}

/** A function that does not work again when it is given what it was given last. */
export function lastResultOf<Given, Result>(work: (given: Given) => Result): (given: Given) => Result {
  let last: { given: Given; result: Result } | undefined;
  return (given) => (last = last && last.given === given ? last : { given, result: work(given) }).result;
}
