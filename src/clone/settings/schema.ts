import * as z from 'zod/mini';
import { parseDuration } from '../../base/text/duration.js';
import { isKnownEncoding } from '../../base/text/encodings.js';
import { parseSize } from '../../base/text/size.js';
import { timeZoneOf } from '../../base/text/time-zone.js';
import { looksLikeUrl } from '../../svn/url.js';
import { hasKnownFields, TEMPLATE_FIELDS } from './template.js';

/** A key that may be left out. */
function key<T extends z.ZodMiniType>(schema: T, description: string): z.ZodMiniOptional<T> {
  return z.optional(schema).check(z.describe(description));
}

function holding<T extends z.ZodMiniType<string>>(schema: T, test: (value: string) => boolean, message: string): T {
  return schema.check(z.refine(test, message));
}

function oneOrMore<T extends z.ZodMiniType<string>>(schema: T): z.ZodMiniType<string[], z.input<T> | z.input<T>[]> {
  return z.union([
    z.pipe(
      schema as z.ZodMiniType<string, z.input<T>>,
      z.transform((one: string) => [one]),
    ),
    z.array(schema),
  ]);
}

const text = z.string().check(z.trim(), z.minLength(1));
/** YAML reads a name such as 1234 as a number. */
const name = z.union([text, z.pipe(z.number(), z.transform(String))]);
const inside = holding(text, (path) => !path.split('/').includes('..'), 'must not leave its directory with ".."');

const pattern = holding(
  name,
  (value) => !value.startsWith('re:') || isRegExp(value.slice('re:'.length)),
  'is not a regular expression',
);
const patterns = oneOrMore(pattern);
const command = z.array(text).check(z.minLength(1));

function isRegExp(source: string): boolean {
  try {
    return new RegExp(source) instanceof RegExp;
  } catch {
    return false;
  }
}

const hasNoPassword = (url: string): boolean => !/^[a-z+]+:\/\/[^/@]*:[^/@]*@/i.test(url);
const NO_PASSWORD = "must not contain a password; use Git's or Mercurial's own credentials";

const svn = z.strictObject({
  url: key(text, 'The project in Subversion. A plain path stands for a local repository.'),
  layout: key(z.enum(['auto', 'standard', 'single']), 'Where the branches and tags are.'),
  trunk: key(inside, 'The trunk directory, from the URL.'),
  branches: key(oneOrMore(inside), 'Directories that contain branches, or patterns that branches match.'),
  tags: key(oneOrMore(inside), 'The same for tags.'),
  named: key(z.record(inside, name), 'Directories that are branches, each with its name.'),
  names: key(z.record(inside, name), 'Local names for single branches or tags, by their directories.'),
  subdirectory: key(inside, 'The one directory of every branch and tag that is cloned.'),
  branchmap: key(text, 'A file of `old = new` names for branches.'),
  branchmapLines: key(z.array(z.string()), 'Such lines, in place of the file.'),
  sharedSettings: key(z.boolean(), 'Whether the settings that a team has shared in Subversion are followed.'),
  start: key(
    z.union([z.int().check(z.gte(0)), z.literal('HEAD', 'must be a revision or HEAD')]),
    'The revision at which history begins.',
  ),
  seed: key(
    z.union([holding(text, hasNoPassword, NO_PASSWORD), z.literal(false)]),
    'A mirror, a gate, a clone or a bundle that a new clone starts from; false for none at all.',
  ),
  skipDamaged: key(z.boolean(), 'Whether what the server cannot read is left out, and recorded as a gap.'),
  username: key(name, 'The Subversion account.'),
  passwordFile: key(text, 'A file whose first line is the password.'),
  passwordCommand: key(command, 'A program and its arguments; it prints the password.'),
  configDir: key(text, "The Subversion client's configuration directory."),
  encoding: key(
    holding(text, isKnownEncoding, 'is not a known encoding'),
    'For logs, authors and an authors file that are not UTF-8.',
  ),
  carryCommits: key(
    z.boolean(),
    'Whether a revision carries the commits that a merge brings, so that every clone gets them.',
  ),
  compression: key(z.boolean(), 'Whether deltas travel compressed.'),
  pipelining: key(z.boolean(), 'Whether HTTP requests may go out ahead of their answers.'),
  readDirectly: key(z.boolean(), 'Whether a repository on disk is read without svnserve.'),
  timeout: key(z.number().check(z.positive(), z.lte(86_400)), 'How many seconds the server may stay silent.'),
  retries: key(z.int().check(z.gte(0), z.lte(100)), 'How often in a row a broken connection is tried again.'),
});

const tls = z.strictObject({
  caFile: key(text, "Authorities to trust besides the system's, as PEM."),
  fingerprint: key(
    text.check(z.regex(/^([0-9a-f]{2}:?){32}$/i, 'must be a SHA-256 fingerprint')),
    'The one certificate to accept.',
  ),
  clientCertificate: key(text, 'The certificate to log in with, as PEM or PKCS #12.'),
  clientKey: key(text, 'Its key, if that is a file of its own.'),
});

const target = z.strictObject({
  vcs: key(z.enum(['git', 'hg']), 'The kind of repository.'),
  path: key(text, 'Where the clone is.'),
  bare: key(z.boolean(), 'Whether it has no working tree.'),
  remote: key(holding(text, hasNoPassword, NO_PASSWORD), 'The hosted repository to mirror to and from.'),
  publishSeed: key(z.boolean(), 'Whether a mirror or a gate keeps a seed for new clones.'),
});

const authors = z.strictObject({
  file: key(text, 'Lines of `user = Name <address>`.'),
  domain: key(text.check(z.regex(/^@?[^\s<>@]+$/, 'must be a domain')), 'For the address of a user who has none.'),
  program: key(command, 'Gets a user who is not in the file as its last argument, and prints `Name <address>`.'),
  ignoreCase: key(z.boolean(), 'Whether a user in the file stands for that login in any letter case.'),
  strict: key(z.boolean(), 'Whether an unknown user stops the import before it starts.'),
  setSvnAuthor: key(z.boolean(), "Whether svn:author is changed to the commit's author, by the file in reverse."),
});

const choice = z.strictObject({ include: z.optional(patterns), exclude: z.optional(patterns) });
const filter = z.strictObject({
  paths: key(choice, 'Files and directories, from the branch root.'),
  branches: key(choice, 'Branches, by name.'),
  tags: key(choice, 'Tags, by name.'),
  filemap: key(text, 'A file of `include PATH` and `exclude PATH` lines.'),
  filemapLines: key(z.array(z.string()), 'Such lines, in place of the file.'),
});

const translate = z.strictObject({
  ignoreFile: key(z.boolean(), 'Whether ignore patterns also go into a tracked file.'),
  addIgnores: key(z.boolean(), 'The same, but also where Subversion has that file, whose own lines are still sent.'),
  attributes: key(z.boolean(), 'Whether svn:eol-style and binary types go into .gitattributes.'),
  lfs: key(
    oneOrMore(
      holding(
        text,
        (value) => !/^(!|re:|\[attr]|\.\.?\/)|[/\\]$|[\0-\x1f]/.test(value),
        'must be a pattern for files as in .gitattributes, such as *.psd or assets/**',
      ),
    ),
    'Patterns for the files that go to Git LFS.',
  ),
  lfsOver: key(
    z.union([
      z.int().check(z.gte(0)),
      holding(text, (value) => parseSize(value) !== undefined, 'must be a size such as 10M'),
    ]),
    'The size above which a file goes to Git LFS.',
  ),
  placeholder: key(
    text.check(z.regex(/^(?!\.(\.|git|hg|svn)?$)[\w.-]+$/i, 'must be a plain file name')),
    'The file that stands in an empty directory.',
  ),
  gitSvnId: key(
    z.union([z.boolean(), text]),
    'Whether messages end in git-svn-id; or the repository root to name there.',
  ),
  timeZone: key(
    holding(
      text,
      (zone) => timeZoneOf(zone) !== undefined,
      'must be a zone such as Europe/Berlin, or an offset such as "+05:30"',
    ),
    'The zone in which commits show their dates.',
  ),
  externals: key(z.boolean(), 'Whether commits contain the files of externals.'),
  externalUrls: key(
    z.record(
      text,
      holding(
        text,
        (url) => url === 'none' || url.startsWith('^/') || looksLikeUrl(url),
        'must be a URL, ^/PATH or none',
      ),
    ),
    'Where the externals whose URLs begin so are now: a URL, ^/PATH in this repository, or none.',
  ),
});

const publish = z.strictObject({
  branches: key(patterns, 'Local branches that sync makes in Subversion.'),
  tags: key(patterns, 'Local tags that sync makes in Subversion.'),
  replace: key(
    patterns,
    "A Git mirror's branches that are replaced on one side when a forced push has replaced them on the other.",
  ),
});

const notify = z.strictObject({
  command: key(command, 'A program that gets each event as JSON on its input.'),
  webhook: key(z.url({ protocol: /^https?$/ }), 'An address to which each event is posted as JSON.'),
});

const gate = z.strictObject({
  passwordCommand: key(
    command,
    "A program that gets a pusher's name as its last argument, and prints their Subversion password.",
  ),
  requireLogin: key(z.boolean(), "Whether a push is rejected unless it can be sent with the pusher's own login."),
});

const listen = z.strictObject({
  secretFile: key(text, 'A file whose first line is the secret that a POST to `sync --listen` must carry.'),
  locks: key(
    z.boolean(),
    "Whether `sync --listen` serves Git LFS's locking API, with each person's own Subversion login.",
  ),
});

const locks = z.strictObject({
  keep: key(z.boolean(), 'Whether a push keeps the locks that were taken from this clone.'),
});

const workingTree = z.strictObject({
  externals: key(
    z.enum(['update', 'warn', 'ignore']),
    'What a clone, a pull or a switch does about externals that are missing or stale.',
  ),
  keywords: key(z.boolean(), 'Whether svn:keywords are expanded in the working tree.'),
  readOnly: key(z.boolean(), 'Whether a file with svn:needs-lock is read-only until it is locked.'),
  emptyDirectories: key(z.boolean(), "Whether Subversion's empty directories are made in the working tree."),
});

const conflicts = z.strictObject({
  dir: key(
    holding(
      inside,
      (path) => /[^/.]/.test(path) && !/(^|\/)\.(git|hg|svn)(\/|$)|[\0-\x1f]/i.test(path),
      'must name an ordinary directory',
    ),
    'Where losing versions go.',
  ),
  policy: key(
    z.enum(['found', 'wait']),
    'Whether a conflict is settled at once, or makes its branch wait for a merge.',
  ),
  prefer: key(z.enum(['local', 'svn']), 'Whose lines stay where both sides changed them.'),
  whole: key(patterns, 'Files in which an overlap decides the whole file.'),
  suffix: key(
    text.check(z.regex(/^[\w.~+-]{0,31}[\w~+-]$/, 'must be a short ending such as .found')),
    'Goes at the end of the name of each losing file.',
  ),
  report: key(text, 'A file, ending in .html, .md, .json or .txt, that each sync brings up to date.'),
});

const template = holding(
  text,
  hasKnownFields,
  `may contain only ${TEMPLATE_FIELDS.map((field) => `{${field}}`).join(', ')}`,
);
const messages = z.strictObject({
  commit: key(template, 'The log of a revision that carries commits.'),
  branch: key(template, 'The log of a revision that makes a branch.'),
  tag: key(template, 'The log of a revision that makes a tag.'),
  resolve: key(template, 'The message of the commit that `resolve` makes.'),
});

/** The keys of one bridge, as a file may give them. */
export const bridgeSchema = z.strictObject({
  svn: z.optional(svn),
  tls: z.optional(tls),
  target: z.optional(target),
  authors: z.optional(authors),
  history: key(z.enum(['merge', 'rebase']), 'What becomes of local commits when Subversion has moved.'),
  conflicts: z.optional(conflicts),
  messages: z.optional(messages),
  filter: z.optional(filter),
  translate: z.optional(translate),
  publish: z.optional(publish),
  notify: z.optional(notify),
  listen: z.optional(listen),
  gate: z.optional(gate),
  locks: z.optional(locks),
  workingTree: z.optional(workingTree),
  schedule: key(text, 'How often `sync --watch` runs: a time such as 5m, or a cron expression.'),
  maxAge: key(
    holding(text, (value) => parseDuration(value) !== undefined, 'must be a time such as 30m'),
    'How old the last success may be for `status --check`.',
  ),
});

/** A file may list several bridges. Its other keys are then what they all start from. */
export const fileSchema = z.extend(bridgeSchema, {
  bridges: key(z.array(bridgeSchema).check(z.minLength(1)), 'Several bridges, each with these same keys.'),
  concurrency: key(z.int().check(z.gte(1), z.lte(64)), 'How many of them run at once.'),
});

const sharedAuthors = z.object({
  domain: authors.shape.domain,
  ignoreCase: authors.shape.ignoreCase,
  lines: z.array(z.string()),
});

/** What a team shares through Subversion. It is only data: no key names a program, a local file or a login. */
export const sharedSchema = z.object({
  svn: z.optional(
    z.object(
      z.pick(svn, {
        layout: true,
        trunk: true,
        branches: true,
        tags: true,
        named: true,
        names: true,
        skipDamaged: true,
        start: true,
        encoding: true,
        branchmapLines: true,
      }).shape,
    ),
  ),
  filter: z.optional(z.object(z.omit(filter, { filemap: true }).shape)),
  translate: z.optional(z.object(z.omit(translate, { externalUrls: true }).shape)),
  /** The local name for trunk, where it is not the usual one. */
  mainBranch: z.optional(z.object({ git: z.optional(text), hg: z.optional(text) })),
  /** Where a new clone of each kind starts from. */
  seed: z.optional(z.object({ git: z.optional(text), hg: z.optional(text) })),
  authors: z.optional(sharedAuthors),
  /** The authors as they were first shared, which count for the revisions before that. */
  firstAuthors: z.optional(sharedAuthors),
  /** Where they have replaced others: the revision up to which no earlier version counts. */
  replacedAt: z.optional(z.int()),
});

export type SharedSettings = z.output<typeof sharedSchema>;
export type SharedAuthors = z.output<typeof sharedAuthors>;
export type SettingsFile = z.output<typeof fileSchema>;

export type Settings = z.output<typeof bridgeSchema>;
