// The revision properties that a bridge sets on what it sends. Anyone can set them, so reading trusts nothing.
import { fromBuffer, fromText, isText, toText, type Bytes } from '../base/bytes.js';
import { cleanPath } from '../base/paths.js';
import { CONFLICT_KINDS, type SentConflict } from '../clone/state/conflict-record.js';
import type { Sending } from '../clone/state/line.js';
import type { Props } from '../svn/editor.js';
import type { Commit, CommitId, RawCommit } from '../vcs/commit.js';
import type { Fingerprint } from '../vcs/origin.js';

const TOKEN = 'revbridge:token';
const COMMIT = 'revbridge:commit';
const AUTHOR = 'revbridge:author';
/** Marks the making of a branch or tag that needs no commit of its own, and names the one that it starts at. */
const COPY = 'revbridge:copy';
/** The other commits that went in the same revision. */
const COVERS = 'revbridge:covers';
/** What those have in common with their rebased copies: a key on each line, with "+" for one that is a copy itself. */
const ORIGINS = 'revbridge:origins';
/** Apache's default limit for a request with properties is 1 MB. */
const MOST_COVERED = 10_000;
const HEADER = 'revbridge:header';
/** Set only where svn:log and a line feed are not the commit's exact message. Base64, since XML would lose a CR. */
const MESSAGE = 'revbridge:message';
/** Says that the commit is left behind by a rebase, so that the one for the revision takes its author. */
const REBASED = 'revbridge:rebased';
const CONFLICTS = 'revbridge:conflicts';

/** What a bridge has recorded on a revision. All of it is undefined for one that no bridge sent. */
export interface BridgeRecord {
  token?: string;
  sent?: SentProps;
  /** The commit that a branch or tag was made for. */
  copied?: CommitId;
}

export interface SentProps {
  commit: CommitId;
  covers: CommitId[];
  coveredOrigins: Fingerprint[];
  raw: RawCommit;
  conflicts: SentConflict[];
  /** The author of a commit that was rebased. */
  rebasedAuthor?: string;
}

/** What a revision says about the commits in it. */
export interface SentContents {
  commit: Commit;
  covered: CommitId[];
  coveredOrigins: Fingerprint[];
  log: string;
  author: string;
  conflicts: SentConflict[];
}

export function writeSentProps(
  { token, rebase }: Sending,
  { commit, covered, coveredOrigins, log, author, conflicts }: SentContents,
): Props {
  const message = fromText(log);
  const props: Props = new Map(
    Object.entries<string>({
      'svn:log': message,
      [TOKEN]: token,
      [COMMIT]: commit.id,
      [HEADER]: commit.raw.header,
      [AUTHOR]: fromText(author),
    }),
  );
  if (commit.raw.message !== `${message}\n`) props.set(MESSAGE, btoa(commit.raw.message));
  if (rebase) props.set(REBASED, 'yes');
  if (covered.length > 0) props.set(COVERS, covered.slice(0, MOST_COVERED).join('\n'));
  const origins = coveredOrigins.slice(0, MOST_COVERED).map(({ key, isCopy }) => (isCopy ? `${key}+` : key));
  if (origins.length > 0) props.set(ORIGINS, origins.join('\n'));
  if (conflicts.length > 0) props.set(CONFLICTS, JSON.stringify(conflicts));
  return props;
}

export function writeCopyProps(token: string, log: string, commit: CommitId): Props {
  return new Map(Object.entries<string>({ 'svn:log': fromText(log), [TOKEN]: token, [COPY]: commit }));
}

export function bridgeRecordIn(props: Props): BridgeRecord {
  return { token: props.get(TOKEN), sent: readSentProps(props), copied: commitIn(props.get(COPY)) };
}

function commitIn(value: Bytes | undefined): CommitId | undefined {
  return value?.match(/^[0-9a-f]{40}$/)?.[0];
}

function readSentProps(props: Props): SentProps | undefined {
  const commit = commitIn(props.get(COMMIT));
  if (!commit) return undefined;
  const exact = props.get(MESSAGE);
  const message = exact === undefined ? `${props.get('svn:log') ?? ''}\n` : fromBuffer(Buffer.from(exact, 'base64'));
  const raw = { header: props.get(HEADER) ?? '', message };
  return {
    commit,
    covers: props.get(COVERS)?.match(/[0-9a-f]{40}/g) ?? [],
    coveredOrigins: parseOrigins(props.get(ORIGINS)),
    raw,
    conflicts: parseConflicts(props.get(CONFLICTS)),
    rebasedAuthor: props.has(REBASED) ? asPerson(props.get(AUTHOR)) : undefined,
  };
}

function parseOrigins(value: Bytes | undefined): Fingerprint[] {
  const listed = value?.match(/^[0-9a-f]{16}\+?$/gm) ?? [];
  return listed.slice(0, MOST_COVERED).map((entry) => ({ key: entry.slice(0, 16), isCopy: entry.endsWith('+') }));
}

function parseConflicts(value: Bytes | undefined): SentConflict[] {
  try {
    const listed = JSON.parse(value ?? '[]') as Partial<Record<keyof SentConflict, unknown>>[];
    return listed.flatMap((entry) => {
      const { kind, path, found, kept, localAuthor, svnRevision, svnAuthor, localTime, svnTime } = entry;
      const known = CONFLICT_KINDS.find((candidate) => candidate === kind);
      if (!known || !isPath(path) || !isPath(found) || (kept !== 'svn' && kept !== 'local')) return [];
      const people = { localAuthor: asBytes(localAuthor), svnAuthor: asBytes(svnAuthor) };
      return [
        {
          kind: known,
          path,
          found,
          kept,
          suffix: asBytes(entry.suffix) || undefined,
          base: /^[0-9a-f]{40}$/.exec(asBytes(entry.base))?.[0],
          byLine: entry.byLine === true || undefined,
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

/** Mercurial takes a bare name for an author, and Git does not. */
function asPerson(value: Bytes | undefined): string | undefined {
  const parts = /^([^<>\0-\x1f]+?) ?(<[^<>\0-\x1f]*>)?$/.exec(toText(asBytes(value)).trim());
  return parts ? `${parts[1]} ${parts[2] ?? '<>'}` : undefined;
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
