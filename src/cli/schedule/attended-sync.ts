import fs from 'node:fs';
import type { Context } from '../../base/context.js';
import { hasCode, messageOf } from '../../base/errors.js';
import { settingsOf, type CloneRef } from '../../clone/clone-ref.js';
import { conflicts } from '../../operations/conflicts/conflicts.js';
import type { ExchangeResult } from '../../operations/exchange-result.js';
import { sync, type SyncOptions } from '../../operations/exchange.js';
import { writeReport } from '../../operations/report/conflict-report.js';
import { Notifier } from './notifier.js';

/** A sync, and what the settings want done after it: the report file and the notifications. */
export async function attendedSync(clone: CloneRef, options: SyncOptions, context: Context): Promise<ExchangeResult> {
  const settings = settingsOf(clone);
  const notifier = new Notifier(clone, (!options.dryRun && settings.notify) || {}, context);
  const result = await sync(clone, options, context).catch(async (error: unknown) => {
    if (!hasCode(error, 'locked', 'interrupted', 'usage'))
      await notifier.failed(error).catch((second: unknown) => context.reporter.warn(messageOf(second)));
    throw error;
  });
  await notifier.succeeded(result);
  const file = settings.conflicts?.report;
  if (file && !options.dryRun && (result.pulled + result.pushed + result.removed.length > 0 || !fs.existsSync(file)))
    writeReport(file, await conflicts(clone, { all: true }, context));
  return result;
}
