const POWERS = ['', 'k', 'm', 'g', 't'];

/** The bytes in a size such as `500`, `10M` or `1.5 GiB`. As in Git LFS, `MB` counts in thousands. Undefined for anything else. */
export function parseSize(size: string | number): number | undefined {
  const match = /^(\d{1,15}(?:\.\d+)?) ?(?:([kmgt])(b|ib)?|b)?$/.exec(String(size).toLowerCase());
  if (!match) return undefined;
  return Math.floor(Number(match[1]) * (match[3] === 'b' ? 1000 : 1024) ** POWERS.indexOf(match[2] ?? ''));
}
