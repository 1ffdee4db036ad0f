import * as z from 'zod';
import { parseDuration } from '../base/duration.js';
import { isKnownEncoding } from '../base/encodings.js';

const text = z.string().trim().min(1);
/** YAML reads a name such as 1234 as a number. */
const name = z.union([text, z.number().transform(String)]);
const inside = text.refine((path) => !path.split('/').includes('..'), 'must not leave its directory with ".."');
const oneOrMore = z.union([inside.transform((path) => [path]), z.array(inside)]);

const pattern = name.refine(
  (value) => !value.startsWith('re:') || isRegExp(value.slice('re:'.length)),
  'is not a regular expression',
);
const patterns = z.union([pattern.transform((one) => [one]), z.array(pattern)]);
const command = z.array(text).min(1);

function isRegExp(source: string): boolean {
  try {
    return new RegExp(source) instanceof RegExp;
  } catch {
    return false;
  }
}

const svn = z.strictObject({
  url: text.optional().describe('The project in Subversion. A plain path stands for a local repository.'),
  layout: z.enum(['auto', 'standard', 'single']).optional().describe('Where the branches and tags are.'),
  trunk: inside.optional().describe('The trunk directory, from the URL.'),
  branches: oneOrMore.optional().describe('Directories that hold branches, or patterns that branches match.'),
  tags: oneOrMore.optional().describe('The same for tags.'),
  named: z.record(inside, name).optional().describe('Directories that are branches, each with its name.'),
  subdirectory: inside.optional().describe('The one directory of every branch and tag that is cloned.'),
  branchmap: text.optional().describe('A file of `old = new` names for branches.'),
  start: z
    .union([z.int().min(0), z.literal('HEAD')])
    .optional()
    .describe('The revision at which history begins.'),
  username: name.optional().describe('The Subversion account.'),
  passwordFile: text.optional().describe('A file whose first line is the password.'),
  passwordCommand: command.optional().describe('A program and its arguments; it prints the password.'),
  configDir: text.optional().describe("The Subversion client's configuration directory."),
  encoding: text
    .refine(isKnownEncoding, 'is not a known encoding')
    .optional()
    .describe('For logs and authors that are not UTF-8.'),
  compression: z.boolean().optional().describe('Whether deltas travel compressed.'),
  timeout: z.number().positive().max(86_400).optional().describe('How many seconds the server may stay silent.'),
  retries: z.int().min(0).max(100).optional().describe('How often in a row a broken connection is tried again.'),
});

const tls = z.strictObject({
  caFile: text.optional().describe("Authorities to trust besides the system's, as PEM."),
  fingerprint: text
    .regex(/^([0-9a-f]{2}:?){32}$/i, 'must be a SHA-256 fingerprint')
    .optional()
    .describe('The one certificate to accept.'),
  clientCertificate: text.optional().describe('The certificate to log in with, as PEM or PKCS #12.'),
  clientKey: text.optional().describe('Its key, if that is a file of its own.'),
});

const target = z.strictObject({
  vcs: z.enum(['git', 'hg']).optional().describe('The kind of repository.'),
  path: text.optional().describe('Where the clone is.'),
  bare: z.boolean().optional().describe('Whether it has no working tree.'),
  remote: text
    .refine(
      (url) => !/^[a-z+]+:\/\/[^/@]*:[^/@]*@/i.test(url),
      "must not hold a password; use Git's or Mercurial's own credentials",
    )
    .optional()
    .describe('The hosted repository to mirror to and from.'),
});

const authors = z.strictObject({
  file: text.optional().describe('Lines of `user = Name <address>`.'),
  domain: text
    .regex(/^@?[^\s<>@]+$/, 'must be a domain')
    .optional()
    .describe('For the address of a user who has none.'),
  program: command
    .optional()
    .describe('Gets a user who is not in the file as its last argument, and prints `Name <address>`.'),
  strict: z.boolean().optional().describe('Whether an unknown user stops the import before it starts.'),
  setSvnAuthor: z
    .boolean()
    .optional()
    .describe("Whether svn:author is changed to the commit's author, by the file in reverse."),
});

const choice = z.strictObject({ include: patterns.optional(), exclude: patterns.optional() });
const filter = z.strictObject({
  paths: choice.optional().describe('Files and directories, from the branch root.'),
  branches: choice.optional().describe('Branches, by name.'),
  tags: choice.optional().describe('Tags, by name.'),
  filemap: text.optional().describe('A file of `include PATH` and `exclude PATH` lines.'),
});

const translate = z.strictObject({
  ignoreFile: z.boolean().optional().describe('Whether ignore patterns also go into a tracked file.'),
  placeholder: text
    .regex(/^(?!\.(\.|git|hg|svn)?$)[\w.-]+$/i, 'must be a plain file name')
    .optional()
    .describe('The file that stands in an empty directory.'),
  gitSvnId: z
    .union([z.boolean(), text])
    .optional()
    .describe('Whether messages end in git-svn-id; or the repository root to name there.'),
});

const publish = z.strictObject({
  branches: patterns.optional().describe('Local branches that sync makes in Subversion.'),
  tags: patterns.optional().describe('Local tags that sync makes in Subversion.'),
});

const notify = z.strictObject({
  command: command.optional().describe('A program that gets each event as JSON on its input.'),
  webhook: z
    .url({ protocol: /^https?$/ })
    .optional()
    .describe('An address to which each event is posted as JSON.'),
});

const conflicts = z.strictObject({
  dir: inside
    .refine(
      (path) => /[^/.]/.test(path) && !/(^|\/)\.(git|hg|svn)(\/|$)|[\0-\x1f]/i.test(path),
      'must name an ordinary directory',
    )
    .optional()
    .describe('Where losing versions go.'),
  report: text.optional().describe('A file, ending in .html, .md, .json or .txt, that each sync brings up to date.'),
});

/** The keys of one bridge, as a file may give them. */
export const bridgeSchema = z.strictObject({
  svn: svn.optional(),
  tls: tls.optional(),
  target: target.optional(),
  authors: authors.optional(),
  history: z.enum(['merge', 'rebase']).optional().describe('What becomes of local commits when Subversion has moved.'),
  conflicts: conflicts.optional(),
  filter: filter.optional(),
  translate: translate.optional(),
  publish: publish.optional(),
  notify: notify.optional(),
  schedule: text.optional().describe('How often `sync --watch` runs: a time such as 5m, or a cron expression.'),
  maxAge: text
    .refine((value) => parseDuration(value) !== undefined, 'must be a time such as 30m')
    .optional()
    .describe('How old the last success may be for `status --check`.'),
});

/** A file may list several bridges. Its other keys are then what they all start from. */
export const fileSchema = bridgeSchema.extend({
  bridges: z.array(bridgeSchema).min(1).optional().describe('Several bridges, each with these same keys.'),
  concurrency: z.int().min(1).max(64).optional().describe('How many of them run at once.'),
});

export type SettingsFile = z.output<typeof fileSchema>;

export type Settings = z.output<typeof bridgeSchema>;
