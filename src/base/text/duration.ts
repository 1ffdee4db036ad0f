const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** The milliseconds in a time such as `90s`, `5m` or `1h30m`. Undefined for anything else, and for no time at all. */
export function parseDuration(text: string): number | undefined {
  if (!/^(\d+(\.\d+)? ?(ms|[smhd]) ?)+$/.test(text)) return undefined;
  return (
    [...text.matchAll(/([\d.]+) ?(ms|[smhd])/g)].reduce(
      (sum, [, count, unit]) => sum + Number(count) * UNITS[unit],
      0,
    ) || undefined
  );
}
