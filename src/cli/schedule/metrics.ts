import { hasCode } from '../../base/errors.js';
import type { RunRecord } from './scheduler.js';

const SERIES = {
  runs_total: 'Syncs that have ended.',
  failures_total: 'Syncs that failed.',
  last_success_timestamp_seconds: 'When a sync last succeeded; 0 if none has since the start.',
  revisions_pulled_total: 'Revisions that came in.',
  revisions_pushed_total: 'Revisions that went out.',
  conflicts_total: 'Conflicts that were settled.',
};

type Figures = Record<keyof typeof SERIES, number>;

/** What the runs of this process came to, for Prometheus. */
export class Metrics {
  private readonly bridges = new Map<string, { figures: Figures; waiting: Map<string, number> }>();

  constructor(bridges: string[]) {
    for (const bridge of bridges) {
      const figures = Object.fromEntries(Object.keys(SERIES).map((name) => [name, 0])) as Figures;
      this.bridges.set(bridge, { figures, waiting: new Map() });
    }
  }

  record({ bridge, result, error }: RunRecord): void {
    const { figures, waiting } = this.bridges.get(bridge)!;
    figures.runs_total++;
    if (error && !hasCode(error, 'locked')) figures.failures_total++;
    if (!result) return;
    figures.last_success_timestamp_seconds = Date.now() / 1000;
    // A code that was seen stays, at 0, so that its graph shows the end of the wait.
    for (const code of waiting.keys()) waiting.set(code, 0);
    for (const { code } of result.waiting) waiting.set(code, (waiting.get(code) ?? 0) + 1);
    if (result.dryRun) return;
    figures.revisions_pulled_total += result.pulled;
    figures.revisions_pushed_total += result.pushed;
    figures.conflicts_total += result.conflicts.length;
  }

  /** In the text format, version 0.0.4. */
  text(): string {
    const all = [...this.bridges];
    const plain = Object.entries(SERIES).map(([name, help]) =>
      family(
        name,
        help,
        all.map(([bridge, { figures }]) => sample({ bridge }, figures[name as keyof Figures])),
      ),
    );
    const byCode = all.flatMap(([bridge, { waiting }]) =>
      [...waiting].map(([code, branches]) => sample({ bridge, code }, branches)),
    );
    return [...plain, family('waiting_branches', 'Branches that waited after the last success.', byCode)].join('');
  }
}

function family(suffix: string, help: string, samples: string[]): string {
  const name = `revbridge_${suffix}`;
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${samples.map((each) => `${name}${each}\n`).join('')}`;
}

function sample(labels: Record<string, string>, value: number): string {
  const escaped = (text: string): string => text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
  const pairs = Object.entries(labels).map(([name, text]) => `${name}="${escaped(text)}"`);
  return `{${pairs.join(',')}} ${value}`;
}
