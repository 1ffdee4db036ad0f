import * as z from 'zod';
import { isKnownEncoding } from '../base/encodings.js';

const text = z.string().trim().min(1);
/** YAML reads a name such as 1234 as a number. */
const name = z.union([text, z.number().transform(String)]);
const inside = text.refine((path) => !path.split('/').includes('..'), 'must not leave its directory with ".."');
const oneOrMore = z.union([inside.transform((path) => [path]), z.array(inside)]);

const svn = z.strictObject({
  url: text.optional().describe('The project in Subversion. A plain path stands for a local repository.'),
  layout: z.enum(['auto', 'standard', 'single']).optional().describe('Where the branches and tags are.'),
  trunk: inside.optional().describe('The trunk directory, from the URL.'),
  branches: oneOrMore.optional().describe('The directories that hold branches.'),
  tags: oneOrMore.optional().describe('The directories that hold tags.'),
  start: z
    .union([z.int().min(0), z.literal('HEAD')])
    .optional()
    .describe('The revision at which history begins.'),
  username: name.optional().describe('The Subversion account.'),
  passwordFile: text.optional().describe('A file whose first line is the password.'),
  passwordCommand: z.array(text).min(1).optional().describe('A program and its arguments; it prints the password.'),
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
});

const authors = z.strictObject({
  file: text.optional().describe('Lines of `user = Name <address>`.'),
});

const conflicts = z.strictObject({
  dir: inside
    .refine(
      (path) => /[^/.]/.test(path) && !/(^|\/)\.(git|hg|svn)(\/|$)|[\0-\x1f]/i.test(path),
      'must name an ordinary directory',
    )
    .optional()
    .describe('Where losing versions go.'),
});

/** The keys of one bridge, as a file may give them. */
export const bridgeSchema = z.strictObject({
  svn: svn.optional(),
  tls: tls.optional(),
  target: target.optional(),
  authors: authors.optional(),
  history: z.enum(['merge', 'rebase']).optional().describe('What becomes of local commits when Subversion has moved.'),
  conflicts: conflicts.optional(),
});

export type Settings = z.output<typeof bridgeSchema>;
