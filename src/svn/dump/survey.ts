import type { Bytes } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { splitPath } from '../../base/paths.js';
import type { Revision } from '../editor.js';
import type { NodeKind } from '../session.js';
import type { Dump } from './dump.js';

/** What a dump's root looks like at its newest revision. */
export interface DumpSurvey {
  newest: Revision;
  top: Map<Bytes, NodeKind>;
  /** The top-level directories in which a `trunk` was made. */
  withTrunk: Set<Bytes>;
}

/** Reads the headers of a dump as far as they are sound. Reporting damage is left to the import. */
export async function surveyDump(dump: Dump): Promise<DumpSurvey> {
  const survey: DumpSurvey = { newest: 0, top: new Map(), withTrunk: new Set() };
  try {
    await dump.scan((revision, node) => {
      survey.newest = revision;
      const [name, second, third] = splitPath(node?.get('Node-path') ?? '') as (Bytes | undefined)[];
      if (!node || name === undefined || third !== undefined) return;
      const exists = node.get('Node-action') !== 'delete';
      if (second === undefined && exists) survey.top.set(name, node.get('Node-kind') === 'file' ? 'file' : 'directory');
      else if (second === undefined) survey.top.delete(name);
      else if (second === 'trunk' && exists) survey.withTrunk.add(name);
    });
  } catch (error) {
    if (!hasCode(error, 'bad-data')) throw error;
  }
  return survey;
}
