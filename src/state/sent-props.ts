// The revision properties that a bridge sets on what it sends. Anyone can set them, so reading trusts nothing.
import { fromBuffer, fromText, isText, toText, type Bytes } from '../base/bytes.js';
import { cleanPath } from '../base/paths.js';
import type { Props } from '../svn/editor.js';
import type { Commit, CommitId, RawCommit } from '../target/commit.js';
import { CONFLICT_KINDS, type ConflictRecord } from './conflict-record.js';

const TOKEN = 'revbridge:token';
const COMMIT = 'revbridge:commit';
const AUTHOR = 'revbridge:author';
/** Marks the making of a branch or tag that needs no commit of its own, and names the one that it starts at. */
const COPY = 'revbridge:copy';
/** The other commits that went in the same revision. */
const COVERS = 'revbridge:covers';
/** Apache's default limit for a request with properties is 1 MB. */
const MOST_COVERED = 10_000;
const HEADER = 'revbridge:header';
/** Set only where svn:log and a line feed are not the commit's exact message. Base64, since XML would lose a CR. */
const MESSAGE = 'revbridge:message';
const CONFLICTS = 'revbridge:conflicts';

export type SentConflict = Omit<ConflictRecord, 'line' | 'revision' | 'date' | 'commit'>;

export interface SentProps {
  token?: string;
  commit: CommitId;
  covers: CommitId[];
  raw: RawCommit;
  conflicts: SentConflict[];
}

export function writeSentProps(
  token: string,
  commit: Commit,
  covered: CommitId[],
  log: string,
  conflicts: SentConflict[],
): Props {
  const message = fromText(log);
  const props: Props = new Map(
    Object.entries({
      'svn:log': message,
      [TOKEN]: token,
      [COMMIT]: commit.id,
      [HEADER]: commit.raw.header,
      [AUTHOR]: fromText(commit.author),
    }),
  );
  if (commit.raw.message !== `${message}\n`) props.set(MESSAGE, btoa(commit.raw.message));
  if (covered.length > 0) props.set(COVERS, covered.slice(0, MOST_COVERED).join('\n'));
  if (conflicts.length > 0) props.set(CONFLICTS, JSON.stringify(conflicts));
  return props;
}

export function writeCopyProps(token: string, log: string, commit: CommitId): Props {
  return new Map(Object.entries({ 'svn:log': fromText(log), [TOKEN]: token, [COPY]: commit }));
}

export function tokenIn(props: Props): string | undefined {
  return props.get(TOKEN);
}

export function copiedCommitIn(props: Props): CommitId | undefined {
  return /^[0-9a-f]{40}$/.exec(props.get(COPY) ?? '')?.[0];
}

export function readSentProps(props: Props): SentProps | undefined {
  const commit = props.get(COMMIT);
  if (!commit || !/^[0-9a-f]{40}$/.test(commit)) return undefined;
  const exact = props.get(MESSAGE);
  const message = exact === undefined ? `${props.get('svn:log') ?? ''}\n` : fromBuffer(Buffer.from(exact, 'base64'));
  const raw = { header: props.get(HEADER) ?? '', message };
  return {
    token: props.get(TOKEN),
    commit,
    covers: props.get(COVERS)?.match(/[0-9a-f]{40}/g) ?? [],
    raw,
    conflicts: parseConflicts(props.get(CONFLICTS)),
  };
}

function parseConflicts(value: Bytes | undefined): SentConflict[] {
  try {
    const listed = JSON.parse(value ?? '[]') as Partial<Record<keyof SentConflict, unknown>>[];
    return listed.flatMap(({ kind, path, found, kept, localAuthor, svnRevision, svnAuthor, localTime, svnTime }) => {
      const known = CONFLICT_KINDS.find((candidate) => candidate === kind);
      if (!known || !isPath(path) || !isPath(found) || (kept !== 'svn' && kept !== 'local')) return [];
      const people = { localAuthor: asBytes(localAuthor), svnAuthor: asBytes(svnAuthor) };
      return [
        {
          kind: known,
          path,
          found,
          kept,
          ...people,
          svnRevision: asCount(svnRevision),
          localTime: asCount(localTime),
          svnTime: asCount(svnTime),
        },
      ];
    });
  } catch {
    return [];
  }
}

function asCount(value: unknown): number {
  return Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** 37 ? Number(value) : 0;
}

function asBytes(value: unknown): Bytes {
  return typeof value === 'string' && isText(value) && fromText(toText(value)) === value ? value : '';
}

function isPath(value: unknown): value is Bytes {
  const path = asBytes(value);
  return path !== '' && cleanPath(path) === path && !path.split('/').includes('..');
}
