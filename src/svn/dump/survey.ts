import type { Bytes } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { splitPath } from '../../base/paths.js';
import type { Revision } from '../editor.js';
import type { LogEntry, NodeKind } from '../session.js';
import { openDump, type DumpSource } from './source.js';

/** What a dump's root looks like at its newest revision. */
export interface DumpSurvey {
  newest: Revision;
  top: Map<Bytes, NodeKind>;
  /** The same at the last revision that is asked for, if there are later ones and it is not empty. */
  topAtLast?: Map<Bytes, NodeKind>;
  /** The top-level directories in which a `trunk` was made. */
  withTrunk: Set<Bytes>;
}

/** The log of a dump, as far as it is sound. Reporting damage is left to the import. */
export async function* soundLog(source: DumpSource): AsyncGenerator<LogEntry> {
  const { dump, close } = await openDump(source);
  try {
    yield* dump.log();
  } catch (error) {
    if (!hasCode(error, 'bad-data')) throw error;
  } finally {
    await close();
  }
}

export async function surveyDump(source: DumpSource, last = Infinity): Promise<DumpSurvey> {
  const survey: DumpSurvey = { newest: 0, top: new Map(), withTrunk: new Set() };
  for await (const { revision, changes } of soundLog(source)) {
    if (revision > last && survey.newest <= last && survey.top.size > 0) survey.topAtLast = new Map(survey.top);
    survey.newest = revision;
    for (const { path, action, kind } of changes) {
      const names = splitPath(path);
      if (names.length === 1 && action === 'delete') survey.top.delete(path);
      else if (names.length === 1) survey.top.set(path, kind!);
      else if (names.length === 2 && names[1] === 'trunk') survey.withTrunk.add(names[0]);
    }
  }
  return survey;
}
